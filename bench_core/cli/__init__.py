"""The Hydra application and the sub-commands."""
