"""Many files in one run: find them, plan their outputs, work through them, and lose nothing on the way.

`planning` turns paths and a task (`encoding`, `decoding`) into jobs, and refuses a run that could do harm.
`running` carries out any `job`: here, in a `pool` of processes or on a `cluster`; `forecast` tries a few.
Outputs reach the disk through `storage`, and sources leave it through `removal`.
"""
