"""What `.pxd` files declare is left to Cython. Only the classes that others inherit from are named here."""
