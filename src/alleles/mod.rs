//! Places where the sample has more than one form.
