"""Each kind of structure's messages: how its part of a building file becomes a model, is calibrated and is drawn.

Nothing imports these packages by name. They are reached through `brusio.documents.kinds`.
"""
