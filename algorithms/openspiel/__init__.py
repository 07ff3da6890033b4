"""The methods that run OpenSpiel's own solvers on the zero-sum game."""
