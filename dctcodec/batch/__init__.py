"""Many files in one run: find them, plan their outputs, work through them, and lose nothing on the way.

`planning` turns paths and a task (`encoding`, `decoding`) into jobs, and refuses a run that could do harm.
`running` carries them out: here, in a `pool` of processes or on a `cluster`. Only `storage` changes the disk.
"""
