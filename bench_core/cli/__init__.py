"""The command line consists of the Hydra application and the sub-commands."""
