"""What every kind of structure gives, and the methods that work on any of them.

- `protocol`: `Structure`, which each kind implements.
- `vibration`: a model's modes.
- `pushover`: the cases of a pushover, and its curve.
- `n2`: from that curve to the ground acceleration at near collapse.
- `history`: what goes into a time history, and what comes out.
- `frequency_loss`: how far the frequencies fall during an earthquake, and how much stays lost.
- `damage`: the damage of panels, and the scales on which a building is graded.
"""
