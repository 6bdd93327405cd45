//! Libraries as kits and instruments leave them: their profile, adapters and barcodes.
