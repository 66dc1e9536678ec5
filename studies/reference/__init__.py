"""Other ways to solve a section, to check the solver against. They take a case's raw tables and import no calib."""
