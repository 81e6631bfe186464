"""Tolerance analysis: parts, stacks, the methods that judge them, and the features that wrap a stack's model."""
