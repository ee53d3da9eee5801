"""Flow cover and flow pack inequalities."""
