"""Improving routes: ruin and recreate (SISR), and route elimination with its moves."""
