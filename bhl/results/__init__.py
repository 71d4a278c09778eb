"""A plan, or the plans of a day, with everything that is known of them. Reports and files are drawn from these."""
