"""The role of each column, and what its codes stand for."""
