//! The agent is embedded in the binary, and cargo cannot see that for itself.

fn main() {
    println!("cargo::rerun-if-changed=agent");
}
