"""From each analysis's reported result to the plan's conclusions."""
