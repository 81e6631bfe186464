"""Ways to close a linear chain at assembly: a kit of sizes, sorting into groups, or cutting one part to fit.

A way makes a `Procedure` for each design, and says what rows every good design keeps. `models` joins them to a problem.
All values here are at 20 °C, in the output's unit.
"""
