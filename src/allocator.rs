//! Tunes the C library's allocator.
//!
//! glibc gives each thread a heap of its own, and a plan that one thread builds is freed by another.
//! One shared heap halves the daemon's memory at 20,000 works.

/// Must be called before any other thread starts.
#[allow(unsafe_code)]
pub fn use_one_heap() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    {
        /// A block this large is mapped on its own, and so goes back to the system when it is freed.
        /// Left alone, glibc raises this limit as it runs.
        const OWN_MAPPING_BYTES: libc::c_int = 1 << 20;
        // SAFETY: `mallopt` only sets the allocator's parameters, and no other thread runs yet.
        unsafe {
            libc::mallopt(libc::M_ARENA_MAX, 1);
            libc::mallopt(libc::M_MMAP_THRESHOLD, OWN_MAPPING_BYTES);
        }
    }
}
