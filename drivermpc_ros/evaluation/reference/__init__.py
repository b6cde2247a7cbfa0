"""The paper's problem stated a second time, to check the fast path against.

Only the data of a `Problem` is used: none of the controller's prediction, condensing or row generation.
"""
