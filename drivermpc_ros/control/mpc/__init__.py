"""The scenario MPC: the problem, its prediction and condensing, the QP and the crossing orders."""
