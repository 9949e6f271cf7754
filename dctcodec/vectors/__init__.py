"""Operations on 16 lanes of int16, for the compiled modules. `__init__.pxd` declares them."""
