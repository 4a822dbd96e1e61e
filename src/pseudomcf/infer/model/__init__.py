"""The pseudo-values of a trial, their regressions, and the methods that those are compared with."""
