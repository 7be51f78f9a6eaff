"""Whole jobs, which join a stack, the chain and a results folder tile by tile."""
