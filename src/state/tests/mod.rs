mod floor;
mod office;
mod properties;
