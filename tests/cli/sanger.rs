//! sanger
