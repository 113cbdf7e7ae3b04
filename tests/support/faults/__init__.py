"""The fault run: work on a replicated deployment while its parts are killed, frozen and cut off.

`network` and `cluster` make the deployment, and `jobs` is the work. `strikes` are faults that overlap, and `drills`
are faults that are dealt alone and timed, with `probes`. `storm` puts them together.
"""
