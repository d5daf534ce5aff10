"""Wave statistics from a probe."""
