//! A thin layer over Cranelift's function builder: words, branches, and calls that may stop.

use cbcc_runtime::abi::{Context, Helper};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{
    AbiParam, Block, BlockArg, FuncRef, InstBuilder, JumpTableData, MemFlagsData, Signature, StackSlotData,
    StackSlotKind, TrapCode, Type, Value,
};
use cranelift_codegen::isa::CallConv;
use cranelift_frontend::{FuncInstBuilder, FunctionBuilder, Variable};
use cranelift_module::{DataDescription, DataId, FuncId as Native, Linkage, Module};
use rustc_hash::FxHashMap;

use super::target::Generate;

/// Every address is valid, though frames are packed and so not aligned.
pub const MEMORY: MemFlagsData = MemFlagsData::new().with_notrap();

pub struct Emitter<'f> {
    pub builder: FunctionBuilder<'f>,
    module: &'f mut dyn Module,
    /// The first parameter, which is the context in the program's own functions.
    pub context: Value,
    /// Returns zeros, which tell the caller that the evaluation has stopped.
    stopped: Option<Block>,
    imported: FxHashMap<Native, FuncRef>,
    /// The helpers that the function calls through a stub.
    pub(super) detours: Vec<Helper>,
}

impl<'f> Emitter<'f> {
    /// Opens the entry block, and gives its parameters.
    pub fn start(mut builder: FunctionBuilder<'f>, module: &'f mut dyn Module) -> (Self, Vec<Value>) {
        let entry = builder.create_block();
        builder.append_block_params_for_function_params(entry);
        builder.switch_to_block(entry);
        let params = builder.block_params(entry).to_vec();
        let (imported, detours) = (FxHashMap::default(), Vec::new());
        (Self { builder, module, context: params[0], stopped: None, imported, detours }, params)
    }

    /// Completes the function, and gives those that it refers to.
    pub fn end(mut self) -> Vec<Native> {
        if let Some(stopped) = self.stopped {
            self.enter(stopped);
            let zeros = vec![self.word(0); self.builder.func.signature.returns.len()];
            self.finish_with(&zeros);
        }
        self.builder.seal_all_blocks();
        self.builder.finalize(self.module.target_config());
        let mut callees: Vec<Native> = self.imported.into_keys().collect();
        callees.sort();
        callees
    }

    pub fn ins(&mut self) -> FuncInstBuilder<'_, 'f> {
        self.builder.ins()
    }

    pub fn word(&mut self, number: u64) -> Value {
        self.ins().iconst(I64, number as i64)
    }

    pub fn plus(&mut self, value: Value, offset: i64) -> Value {
        if offset == 0 { value } else { self.ins().iadd_imm_s(value, offset) }
    }

    pub fn load(&mut self, address: Value, offset: i32) -> Value {
        self.ins().load(I64, MEMORY, address, offset)
    }

    pub fn store(&mut self, value: Value, address: Value, offset: i32) {
        self.ins().store(MEMORY, value, address, offset);
    }

    pub fn load_words(&mut self, address: Value, offset: i32, count: usize) -> Vec<Value> {
        (0..count as i32).map(|index| self.load(address, offset + 8 * index)).collect()
    }

    pub fn store_words(&mut self, words: &[Value], address: Value, offset: i32) {
        for (&word, offset) in words.iter().zip((offset..).step_by(8)) {
            self.store(word, address, offset);
        }
    }

    /// A variable that starts as `value`.
    pub fn variable(&mut self, value: Value) -> Variable {
        let variable = self.builder.declare_var(self.type_of(value));
        self.set(variable, value);
        variable
    }

    pub fn zeroed_variable(&mut self) -> Variable {
        let zero = self.word(0);
        self.variable(zero)
    }

    pub fn get(&mut self, variable: Variable) -> Value {
        self.builder.use_var(variable)
    }

    pub fn set(&mut self, variable: Variable, value: Value) {
        self.builder.def_var(variable, value);
    }

    pub fn type_of(&self, value: Value) -> Type {
        self.builder.func.dfg.value_type(value)
    }

    /// A block that takes so many words.
    pub fn block(&mut self, words: usize) -> Block {
        self.block_taking(std::iter::repeat_n(I64, words))
    }

    pub fn block_taking(&mut self, types: impl IntoIterator<Item = Type>) -> Block {
        let block = self.builder.create_block();
        for param in types {
            self.builder.append_block_param(block, param);
        }
        block
    }

    /// A block that seldom runs, and is placed out of the way.
    pub fn cold_block(&mut self) -> Block {
        let block = self.block(0);
        self.builder.set_cold_block(block);
        block
    }

    /// Goes on in `block`, and gives its parameters.
    pub fn enter(&mut self, block: Block) -> Vec<Value> {
        self.builder.switch_to_block(block);
        self.builder.block_params(block).to_vec()
    }

    /// As `enter`, once every jump to `block` has been made.
    pub fn enter_sealed(&mut self, block: Block) -> Vec<Value> {
        let params = self.enter(block);
        self.builder.seal_block(block);
        params
    }

    pub fn jump(&mut self, block: Block, words: &[Value]) {
        self.ins().jump(block, &arguments(words));
    }

    /// Leaves for `block` if `condition` is not 0, and otherwise goes on.
    pub fn leave_if(&mut self, condition: Value, block: Block, words: &[Value]) {
        let next = self.block(0);
        self.ins().brif(condition, block, &arguments(words), next, &[]);
        self.enter_sealed(next);
    }

    /// Leaves for `block` if `condition` is 0, and otherwise goes on.
    pub fn leave_unless(&mut self, condition: Value, block: Block, words: &[Value]) {
        let next = self.block(0);
        self.ins().brif(condition, next, &[], block, &arguments(words));
        self.enter_sealed(next);
    }

    /// Runs `slow`, out of line, if `condition` is not 0.
    pub fn rarely(&mut self, condition: Value, slow: impl FnOnce(&mut Self)) {
        let (cold, after) = (self.cold_block(), self.block(0));
        self.ins().brif(condition, cold, &[], after, &[]);
        self.enter_sealed(cold);
        slow(self);
        self.jump(after, &[]);
        self.enter_sealed(after);
    }

    /// Goes to the block with this index.
    pub fn switch(&mut self, index: Value, blocks: &[Block]) {
        match *blocks {
            [only] => self.jump(only, &[]),
            [first, second] => _ = self.ins().brif(index, second, &[], first, &[]),
            _ => {
                let calls: Vec<_> =
                    blocks.iter().map(|&block| self.builder.func.dfg.block_call(block, &[])).collect();
                let last = self.builder.func.dfg.block_call(blocks[blocks.len() - 1], &[]);
                let table =
                    self.builder.create_jump_table(JumpTableData::new(last, &calls[..calls.len() - 1]));
                let index = self.ins().ireduce(I32, index);
                self.ins().br_table(index, table);
            }
        }
    }

    pub fn finish_with(&mut self, results: &[Value]) {
        self.ins().return_(results);
    }

    /// Ends a block that can never run.
    pub fn unreachable(&mut self) {
        self.ins().trap(TrapCode::unwrap_user(1));
    }

    /// Passes a stop on to the caller, if `word` is 0.
    pub fn stop_unless(&mut self, word: Value) {
        let stopped = self.stopped.unwrap_or_else(|| self.cold_block());
        self.stopped = Some(stopped);
        self.leave_unless(word, stopped, &[]);
    }

    /// Takes `steps` from the evaluation's fuel, and checks the deadline once that is gone.
    pub fn spend(&mut self, steps: Value) {
        let meter = self.load(self.context, Context::FUEL);
        let fuel = self.load(meter, 0);
        let fuel = self.ins().isub(fuel, steps);
        self.store(fuel, meter, 0);
        let empty = self.ins().icmp_imm_s(IntCC::SignedLessThan, fuel, 0);
        self.rarely(empty, |emitter| _ = emitter.detour(Helper::Refuel, &[]));
    }

    pub fn call(&mut self, function: Native, words: &[Value]) -> Vec<Value> {
        let reference = self.import(function);
        let call = self.ins().call(reference, words);
        self.builder.inst_results(call).to_vec()
    }

    pub fn helper(&mut self, helper: Helper, words: &[Value]) -> Vec<Value> {
        let (params, results) = helper.shape();
        let signature = words_signature(self.module.isa().default_call_conv(), 1 + params, results);
        let function = self
            .module
            .declare_function(helper.symbol(), Linkage::Import, &signature)
            .expect("a helper has one signature");
        self.call(function, &[&[self.context], words].concat())
    }

    /// Calls a helper that may stop the evaluation.
    pub fn checked(&mut self, helper: Helper, words: &[Value]) -> Vec<Value> {
        let results = self.helper(helper, words);
        self.stop_unless(results[0]);
        results
    }

    /// As `helper`, from a slow path, through a stub that saves every register. A plain call would make
    /// the fast path keep its values in memory, for the sake of a call that it seldom makes.
    pub fn unchecked_detour(&mut self, helper: Helper, words: &[Value]) -> Vec<Value> {
        let (name, signature) = detour_stub(helper);
        let stub = self
            .module
            .declare_function(&name, Linkage::Local, &signature)
            .expect("a stub has one signature");
        self.detours.push(helper);
        let context = self.context;
        self.call(stub, &[&[context], words].concat());
        self.load_words(context, Context::RESULTS, helper.shape().1)
    }

    /// As `checked`, through such a stub.
    pub fn detour(&mut self, helper: Helper, words: &[Value]) -> Vec<Value> {
        let results = self.unchecked_detour(helper, words);
        if let Some(&first) = results.first() {
            self.stop_unless(first);
        }
        results
    }

    /// The address of fresh room for so many bytes in the native frame.
    pub fn scratch(&mut self, bytes: usize) -> Value {
        let slot = self.builder.create_sized_stack_slot(StackSlotData::new(
            StackSlotKind::ExplicitSlot,
            bytes.max(8) as u32,
            3,
        ));
        self.ins().stack_addr(I64, slot, 0)
    }

    /// The address of an array of `words` in the native frame.
    pub fn spill(&mut self, words: &[Value]) -> Value {
        let address = self.scratch(8 * words.len());
        self.store_words(words, address, 0);
        address
    }

    /// The address of read-only bytes, aligned for words.
    pub fn constant_data(&mut self, bytes: Vec<u8>) -> Generate<Value> {
        let id = self.module.declare_anonymous_data(false, false)?;
        let mut data = DataDescription::new();
        data.define(bytes.into());
        data.set_align(8);
        self.module.define_data(id, &data)?;
        Ok(self.address_of(id))
    }

    pub fn address_of(&mut self, data: DataId) -> Value {
        let symbol = self.module.declare_data_in_func(data, self.builder.func);
        self.ins().symbol_value(I64, symbol)
    }

    pub fn address_of_function(&mut self, function: Native) -> Value {
        let reference = self.import(function);
        self.ins().func_addr(I64, reference)
    }

    fn import(&mut self, function: Native) -> FuncRef {
        *self
            .imported
            .entry(function)
            .or_insert_with(|| self.module.declare_func_in_func(function, self.builder.func))
    }
}

/// The name and signature of the stub for [`Emitter::detour`]. It leaves the results in the context.
pub fn detour_stub(helper: Helper) -> (String, Signature) {
    (format!("{}.detour", helper.symbol()), words_signature(CallConv::PreserveAll, 1 + helper.shape().0, 0))
}

pub fn words_signature(convention: CallConv, params: usize, results: usize) -> Signature {
    Signature {
        params: vec![AbiParam::new(I64); params],
        returns: vec![AbiParam::new(I64); results],
        call_conv: convention,
    }
}

fn arguments(words: &[Value]) -> Vec<BlockArg> {
    words.iter().copied().map(BlockArg::Value).collect()
}
