"""One module for each source of trouble, and the stages that join their results into verdicts."""
