//! The buffers of one evaluation.
//!
//! The heap lists every buffer that it hands out. Generated code can therefore stop anywhere without
//! releasing what it owns: dropping the heap frees it all.

use std::alloc::{alloc, realloc};
use std::cell::{Cell, RefCell};
use std::ptr;

use super::layout::{HEADER_BYTES, Header, Raw, buffer_layout, deallocate};
use crate::limbs::Divider;
use crate::metering::{Limits, Meter, Stop};

/// Capacities of 2^7 to 2^14 bits are powers of two, and freed buffers of those sizes are kept for reuse.
const SMALLEST_CLASS: u32 = 7;
const CLASSES: usize = 8;
pub(crate) const LARGEST_CLASS_BITS: u64 = 1 << (SMALLEST_CLASS as usize + CLASSES - 1);
const SPARES_PER_CLASS: usize = 32;

/// Owns the strings of one evaluation, and the meter that limits it.
#[repr(C)]
pub struct Heap {
    /// First, so that generated code finds it at offset 0.
    meter: Meter,
    buffers: RefCell<Vec<*mut Header>>,
    /// Per class, a list of unused buffers linked through their first word, and its length.
    spares: [Cell<(*mut Header, usize)>; CLASSES],
    pub(crate) divider: Divider,
}

impl Heap {
    /// An empty heap.
    pub fn new(limits: Limits) -> Self {
        let spares = [const { Cell::new((ptr::null_mut(), 0)) }; CLASSES];
        Self { meter: Meter::new(limits), buffers: RefCell::default(), spares, divider: Divider::default() }
    }

    /// The meter that the heap's memory counts against.
    #[inline]
    pub fn meter(&self) -> &Meter {
        &self.meter
    }

    /// The buffers that still have an owner. After an evaluation that ended normally, each is a leak.
    pub fn live_buffers(&self) -> usize {
        let spares: usize = self.spares.iter().map(|list| list.get().1).sum();
        self.buffers.borrow().len() - spares
    }

    /// The heap that a buffer belongs to.
    ///
    /// # Safety
    /// The buffer is counted and live, and its heap has not moved.
    #[inline]
    pub(super) unsafe fn of<'h>(header: *mut Header) -> &'h Self {
        // SAFETY: `allocate` has stored the address.
        unsafe { &*(*header).heap.cast() }
    }

    /// A buffer with one owner, nothing written, and room for `needed` bits, or `wanted` if the limit allows.
    #[inline(always)]
    pub(crate) fn allocate(&self, needed: u64, wanted: u64) -> Result<*mut Header, Stop> {
        let header = match self.take_spare(needed) {
            Some(header) => header,
            None => self.allocate_fresh(needed, wanted)?,
        };
        // SAFETY: the header is initialised and nothing else refers to it.
        unsafe { ((*header).heap, (*header).owners, (*header).written) = (ptr::from_ref(self).cast(), 1, 0) };
        Ok(header)
    }

    /// Gives a buffer room for `needed` bits, or `wanted` if the limit allows. It may move.
    ///
    /// # Safety
    /// The buffer belongs to this heap and the caller is its only owner. If this fails, it is unchanged.
    pub(crate) unsafe fn enlarge(
        &self,
        header: *mut Header,
        needed: u64,
        wanted: u64,
    ) -> Result<*mut Header, Stop> {
        // SAFETY: the caller owns the buffer.
        let before = unsafe { (*header).capacity };
        let capacity = self.capacity_for(needed, wanted);
        let (Some(old), Some(new)) = (buffer_layout(before), buffer_layout(capacity)) else {
            return Err(Stop::Memory);
        };
        self.meter.claim(new.size() - old.size())?;
        // SAFETY: `old` is the layout that the buffer has now, and the old address is not used again.
        unsafe {
            let moved = realloc(header.cast(), old, new.size()).cast::<Header>();
            if moved.is_null() {
                self.meter.give_back(new.size() - old.size());
                return Err(Stop::SystemMemory);
            }
            (*moved).capacity = capacity;
            self.buffers.borrow_mut()[(*moved).slot] = moved;
            Ok(moved)
        }
    }

    /// Frees a buffer whose last owner has let go.
    ///
    /// # Safety
    /// The buffer belongs to this heap, and nothing uses it afterwards.
    #[inline(never)]
    pub(crate) unsafe fn free(&self, header: *mut Header) {
        // SAFETY: the buffer is ours alone, and has at least one word to hold the link.
        unsafe {
            if let Some(list) = self.spare_list((*header).capacity)
                && let (next, count @ ..SPARES_PER_CLASS) = list.get()
            {
                header.add(1).cast::<*mut Header>().write(next);
                return list.set((header, count + 1));
            }
            self.free_to_system(header);
        }
    }

    /// # Safety
    /// As for `free`.
    #[inline(never)]
    unsafe fn free_to_system(&self, header: *mut Header) {
        // SAFETY: passed on from the caller.
        unsafe {
            self.forget(header);
            deallocate(header);
        }
    }

    /// Stops listing and counting a buffer, which the caller must then deallocate.
    ///
    /// # Safety
    /// The buffer belongs to this heap and is no spare.
    pub(crate) unsafe fn forget(&self, header: *mut Header) {
        let mut buffers = self.buffers.borrow_mut();
        // SAFETY: every listed buffer is allocated.
        unsafe {
            let slot = (*header).slot;
            buffers.swap_remove(slot);
            if let Some(&moved) = buffers.get(slot) {
                (*moved).slot = slot;
            }
            self.meter.give_back(HEADER_BYTES + ((*header).capacity / 8) as usize);
        }
    }

    #[inline]
    fn capacity_for(&self, needed: u64, wanted: u64) -> u64 {
        if needed <= LARGEST_CLASS_BITS {
            return needed.next_power_of_two().max(1 << SMALLEST_CLASS);
        }
        // Near the limit growth slows down, so that spare capacity is never what exhausts it.
        let spare = wanted.saturating_sub(needed).min(self.meter.room() as u64);
        (needed + spare).next_multiple_of(64)
    }

    /// The list of the least class that holds so many bits, if there is one.
    #[inline(always)]
    fn spare_list(&self, bits: u64) -> Option<&Cell<(*mut Header, usize)>> {
        let units = bits.saturating_sub(1) >> SMALLEST_CLASS;
        self.spares.get((2 * units + 1).ilog2() as usize)
    }

    #[inline(always)]
    fn take_spare(&self, bits: u64) -> Option<*mut Header> {
        let list = self.spare_list(bits)?;
        let (header, count) = list.get();
        let count = count.checked_sub(1)?;
        // SAFETY: `free` stored the link in the first word of this listed buffer.
        list.set((unsafe { header.add(1).cast::<*mut Header>().read() }, count));
        Some(header)
    }

    #[inline(never)]
    fn allocate_fresh(&self, needed: u64, wanted: u64) -> Result<*mut Header, Stop> {
        let capacity = self.capacity_for(needed, wanted);
        let layout = buffer_layout(capacity).ok_or(Stop::Memory)?;
        let mut buffers = self.buffers.borrow_mut();
        if buffers.len() == buffers.capacity() {
            self.meter.grow(&mut buffers, 1)?;
        }
        self.meter.claim(layout.size())?;
        // SAFETY: the layout is not empty, and has room for the header.
        unsafe {
            let header = alloc(layout).cast::<Header>();
            if header.is_null() {
                self.meter.give_back(layout.size());
                return Err(Stop::SystemMemory);
            }
            header.write(Header { heap: ptr::null(), slot: buffers.len(), capacity, written: 0, owners: 1 });
            buffers.push(header);
            Ok(header)
        }
    }
}

impl Drop for Heap {
    fn drop(&mut self) {
        for &header in self.buffers.get_mut().iter() {
            // SAFETY: listed buffers are allocated, and every value that borrowed the heap has ended.
            unsafe { deallocate(header) }
        }
    }
}

/// Adds an owner to a number.
///
/// # Safety
/// `raw` is a live number.
#[inline]
pub(crate) unsafe fn retain(raw: Raw) {
    if raw.is_counted() {
        // SAFETY: a live counted number has a header, and only one thread uses it.
        unsafe { (*raw.header()).owners += 1 }
    }
}

/// Removes an owner from a number.
///
/// # Safety
/// The caller owns `raw` and does not use it afterwards. Its heap has not moved.
#[inline(always)]
pub(crate) unsafe fn release(raw: Raw) {
    if raw.is_counted() {
        let header = raw.header();
        // SAFETY: a live counted number has a header, which names its heap.
        unsafe {
            (*header).owners -= 1;
            if (*header).owners == 0 {
                Heap::of(header).free(header);
            }
        }
    }
}
