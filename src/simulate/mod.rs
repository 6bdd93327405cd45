//! Seeded read simulation.
