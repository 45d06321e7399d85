"""The experiments of bench/claims."""
