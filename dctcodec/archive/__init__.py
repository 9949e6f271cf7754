"""A whole library in a plain folder, from which it comes back exactly. docs/library.md gives the layout.

`names` alone says what each file is. Each folder's list (`lists`) adds checksums and exact times, and
`entries` reads the two together. `archiving`, `restoring` and `checking` go through a tree one folder at a
time, and yield jobs for `batch` to run, so their memory does not grow with the number of files.
"""
