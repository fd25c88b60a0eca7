mod floor;
mod history;
mod master_data;
mod office;
mod properties;
mod rejections;
