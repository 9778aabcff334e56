from apices.kernels._baseline import *  # noqa: F403
