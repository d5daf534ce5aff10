"""What each kind of estimator gives. These modules import no numerical library."""
