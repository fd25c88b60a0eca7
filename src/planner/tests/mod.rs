mod crews;
mod loads;
mod lots;
mod materials;
mod objective;
mod properties;
mod rules;
