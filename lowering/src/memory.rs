//! Where a batch keeps its rows.

use fixlift_ir::{Function, Layout, Mode};

/// Who calls the code, which settles how rows are held and who checks their arguments.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Caller {
    /// C has an array for each formal, and sees to it that arguments lie in their subtypes. Others
    /// give meaningless results, but never a signal.
    C,
    /// The library has a column for each scalar, and the code checks each argument but the state.
    Columns,
    /// Likewise, with many states, and a column of keys that picks one for each row.
    Keyed,
}

/// What one pointer of a batch points to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Region {
    /// The size of one element.
    pub bytes: usize,
    /// Which element a row has.
    pub element: Element,
    /// Whether the code stores to it.
    pub is_written: bool,
}

impl Region {
    /// The bytes from one row's element to the next's, unless keys pick them.
    pub fn stride(&self) -> usize {
        if self.element == Element::OfRow { self.bytes } else { 0 }
    }
}

/// Which element of a region a row has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Element {
    /// The one at its own index.
    OfRow,
    /// The only one.
    Shared,
    /// The one at its key.
    OfKey,
}

/// Where a scalar lies.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Place {
    /// The index of its region.
    pub region: usize,
    /// Its offset in each element, in bytes.
    pub offset: usize,
}

/// The pointers of a batch, and the place of each scalar.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Memory {
    /// For C, one for each formal. Else one for each input, one for each result, and one for all
    /// states if there are any.
    pub regions: Vec<Region>,
    /// The place of each parameter.
    pub parameters: Vec<Place>,
    /// The place of each output.
    pub outputs: Vec<Place>,
}

impl Memory {
    /// How `caller` holds the rows of `function`.
    pub fn new(function: &Function, caller: Caller) -> Self {
        match caller {
            Caller::C => Self::of_formals(function),
            Caller::Columns => Self::of_scalars(function, Element::Shared),
            Caller::Keyed => Self::of_scalars(function, Element::OfKey),
        }
    }

    fn of_formals(function: &Function) -> Self {
        let regions = function.formals().iter().map(|formal| Region {
            bytes: formal.shape.bytes(),
            element: element_of(formal.mode),
            is_written: !matches!(formal.mode, Mode::In | Mode::Uniform),
        });
        let place = |region, offset| Place { region, offset };
        Self {
            regions: regions.collect(),
            parameters: function
                .parameters()
                .iter()
                .map(|it| place(it.formal, it.offset))
                .collect(),
            outputs: function.outputs().iter().map(|it| place(it.formal, it.offset)).collect(),
        }
    }

    fn of_scalars(function: &Function, states: Element) -> Self {
        let mut regions = Vec::new();
        let mut column = |layout: Layout, element, is_written| {
            regions.push(Region { bytes: layout.bytes(), element, is_written });
            Place { region: regions.len() - 1, offset: 0 }
        };
        let inputs = function.inputs();
        let inputs = inputs.map(|it| column(it.subtype.ty().layout(), element_of(it.mode), false));
        let mut inputs = Vec::from_iter(inputs).into_iter();
        let results = function.results().iter();
        let mut outputs = Vec::from_iter(
            results.map(|it| column(it.subtype.ty().layout(), Element::OfRow, true)),
        );

        let (offsets, bytes) = state_layout(function);
        let mut offsets = offsets.into_iter();
        let mut parameters = Vec::new();
        for parameter in function.parameters() {
            if parameter.is_state() {
                let offset = offsets.next().expect("each state has one");
                outputs.push(Place { region: regions.len(), offset });
                parameters.push(Place { region: regions.len(), offset });
            } else {
                parameters.extend(inputs.next());
            }
        }
        if bytes > 0 {
            regions.push(Region { bytes, element: states, is_written: true });
        }
        Self { regions, parameters, outputs }
    }

    /// Whether keys pick the state. Their column's pointer then follows those of the regions.
    pub fn is_keyed(&self) -> bool {
        self.regions.iter().any(|region| region.element == Element::OfKey)
    }

    /// The regions of results that C may pass as the very array of the argument in `region`.
    pub(crate) fn overwriting(&self, region: usize) -> impl Iterator<Item = usize> {
        let read = self.regions[region];
        let overwrites = Region { is_written: true, ..read };
        let is_column = read.element == Element::OfRow && !read.is_written;
        (0..self.regions.len()).filter(move |&index| is_column && self.regions[index] == overwrites)
    }
}

fn element_of(mode: Mode) -> Element {
    match mode {
        Mode::In | Mode::Out | Mode::Return => Element::OfRow,
        Mode::Uniform | Mode::InOut => Element::Shared,
    }
}

/// The offset of each state as the library holds them, and the size of them all.
pub fn state_layout(function: &Function) -> (Vec<usize>, usize) {
    let (mut offsets, mut end, mut strictest) = (Vec::new(), 0usize, 1);
    for bytes in function.states().map(|state| state.subtype.ty().layout().bytes()) {
        offsets.push(end.next_multiple_of(bytes));
        end = end.next_multiple_of(bytes) + bytes;
        strictest = strictest.max(bytes);
    }
    (offsets, end.next_multiple_of(strictest))
}
