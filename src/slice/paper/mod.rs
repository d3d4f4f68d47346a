//! The paper's definitions, literally.

pub(super) mod labelling;
