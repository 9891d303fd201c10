"""The methods that ship with vrptw-bench. They use only the public API, like any other plugin."""
