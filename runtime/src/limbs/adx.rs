//! A row of a schoolbook product, with two chains of carries.
//!
//! Each limb takes two additions: the high half of the product before it, and the limb that was there.
//! `adox` and `adcx` keep those carries in different flags, which no compiler does by itself.

use std::arch::asm;

/// Adds `x · factor` to `target`, or subtracts it, and gives the limb that is carried or borrowed.
///
/// # Safety
/// The CPU has BMI2 and ADX.
#[inline(always)]
pub(super) unsafe fn row<const SUBTRACT: bool>(target: &mut [u64], x: &[u64], factor: u64) -> u64 {
    assert_eq!(target.len(), x.len());
    let (len, mut target, mut x, mut carry) = (x.len(), target.as_mut_ptr(), x.as_ptr(), 0);
    macro_rules! advance {
        ($limbs:literal) => {
            // SAFETY: the blocks below add up to the length.
            unsafe {
                carry = block::<SUBTRACT, $limbs>(target, x, factor, carry);
                (target, x) = (target.add($limbs), x.add($limbs));
            }
        };
    }
    for _ in 0..len / 8 {
        advance!(8);
    }
    if len & 4 != 0 {
        advance!(4);
    }
    if len & 2 != 0 {
        advance!(2);
    }
    if len & 1 != 0 {
        // SAFETY: this is the last limb.
        carry = unsafe { block::<SUBTRACT, 1>(target, x, factor, carry) };
    }
    carry
}

/// To subtract, it adds the complement and 1, and the carry that comes out means "no borrow".
///
/// # Safety
/// As for `row`, and both pointers are to `LIMBS` limbs.
#[inline(always)]
unsafe fn block<const SUBTRACT: bool, const LIMBS: usize>(
    target: *mut u64,
    x: *const u64,
    factor: u64,
    mut carry: u64,
) -> u64 {
    // SAFETY: the code touches those limbs and the registers that it names.
    unsafe {
        asm!(
            "xor {zero:e}, {zero:e}",
            ".if {subtract}", "stc", ".endif",
            ".irp limb, 0, 1, 2, 3, 4, 5, 6, 7",
            ".if \\limb < {limbs}",
                "mulx {high}, {low}, qword ptr [{x} + 8 * \\limb]",
                "adox {low}, {carry}",
                ".if {subtract}", "not {low}", ".endif",
                "adcx {low}, qword ptr [{target} + 8 * \\limb]",
                "mov qword ptr [{target} + 8 * \\limb], {low}",
                "mov {carry}, {high}",
            ".endif",
            ".endr",
            "adox {carry}, {zero}",
            ".if {subtract}", "cmc", ".endif",
            "adcx {carry}, {zero}",
            subtract = const SUBTRACT as u8,
            limbs = const LIMBS,
            target = in(reg) target,
            x = in(reg) x,
            in("rdx") factor,
            carry = inout(reg) carry,
            low = out(reg) _,
            high = out(reg) _,
            zero = out(reg) _,
            options(nostack),
        );
    }
    carry
}
