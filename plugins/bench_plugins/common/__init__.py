"""What more than one family of methods needs."""
