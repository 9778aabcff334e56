"""The steps that size a structure: resizing, the gradient descent and integer programs."""
