"""What each kind of study gives. These modules import no numerical library."""
