//! The depth of one copy near each edge.
