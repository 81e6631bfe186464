"""The vocabulary: decisions, costs, models, requirements and problems."""
