"""An archive, shown as the library that it was made from.

`view` is the file system in plain Python, `files` reads its open files, and `cache` holds the unpacked
photos. Only `fuse` knows of FUSE.
"""
