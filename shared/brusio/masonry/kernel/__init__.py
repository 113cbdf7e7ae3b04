"""The compiled part: the law of a masonry panel, and the loops of pushovers and time histories that call it.

Eight analyses run side by side, each in a "lane". To follow the mechanics, read `Lanes` as a float, read
`where(condition, a, b)` as `a if condition else b`, and pass over `@compiled`. A test of `in_any_lane` in the law only
saves work. `TINY` is a zero that is safe to divide by.

The law, in the order in which to read it:

- `panel_law` describes it in words, and has the three calls that make one step.
- `strength` has the formulas for flexure, diagonal cracking, sliding and spandrels.
- `backbone` has the curve under a growing sway, and the damage levels along it.
- `cycles` has unloading and reloading.
- `records` lists a panel's parameters and its state variables. `masonry/panels.py` gives the parameters their values.

The analyses:

- `frame` has what both kinds do to every panel of a building, and says how they iterate.
- `pushing` takes one step of a pushover, and `newmark` takes steps of a time history.
- `lone_panels` takes panels along a given path, with no building around them.
- `masonry/kernel_layout.py` turns a model into the arrays that these read, and reads the damage back.

The machinery, which knows nothing of masonry:

- `lanes` is a number that holds one value for each of eight analyses, and `lane_records` is a record of such numbers.
- `sparse` multiplies by sparse matrices, and solves with them.
- `compiling` has the two decorators that hand a function to numba.

The sources:

- Sivori 2021, or "the thesis": D. Sivori, "Ambient vibration tools supporting the model-based seismic assessment of
  existing buildings", University of Genoa. Its §2.1.1 describes the multilinear law of the program TREMURI, and its
  §4.5.2 has the parameters for one stone building, the town hall of Pizzoli.
- Snoj 2012: J. Snoj, M. Österreicher and M. Dolšek, "Experimentally supported modelling of an existing masonry building
  by measuring ambient and forced vibrations". Its §3.1 has the bilinear law.
"""
