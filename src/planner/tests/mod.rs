mod objective;
mod properties;
mod rules;
