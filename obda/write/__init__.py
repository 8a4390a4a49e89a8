"""Writers: the values of `obda.logic`, as text that the readers take back."""
