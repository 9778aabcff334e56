"""Particle swarms: PSO-ES, the penalty swarms that it is compared with, and those of LOR2."""
