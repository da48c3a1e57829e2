//! Random types, and random expressions over them, as Ada text.

use fastrand::Rng;

/// What decides the operators of a type.
#[derive(Clone, Copy, PartialEq)]
pub enum Class {
    Ordinary,
    Decimal,
    Signed,
    Modular,
    Float,
    Boolean,
}

#[derive(Clone)]
pub struct Type {
    pub name: String,
    pub class: Class,
    /// Empty for a predefined type.
    pub declaration: String,
    /// The numerator and the denominator of the small.
    small: (i128, i128),
    /// The greatest count. The least is its negation, or zero if the type is modular.
    last: i128,
}

/// A piece of text, and the name of its type.
#[derive(Clone)]
pub struct Typed {
    pub text: String,
    pub ty: String,
}

/// An expression over the operands `A0`, `A1` and so on.
pub struct Formula {
    pub whole: Typed,
    /// The value of each operand, which is static.
    pub operands: Vec<Typed>,
    /// The parts that a condition can skip.
    pub branches: Vec<Typed>,
}

pub struct Generator {
    rng: Rng,
    pub types: Vec<Type>,
    /// The named numbers that the formulas so far use.
    pub numbers: Vec<String>,
    operands: Vec<Typed>,
    branches: Vec<Typed>,
}

const FIXED: &[Class] = &[Class::Ordinary, Class::Decimal];
const COUNTED: &[Class] = &[Class::Ordinary, Class::Decimal, Class::Signed, Class::Modular];
const DEEPEST: u32 = 3;

impl Generator {
    pub fn new(seed: u64) -> Self {
        let mut rng = Rng::with_seed(seed);
        let predefined = |name: &str, class, last| Type {
            name: name.to_owned(),
            class,
            declaration: String::new(),
            small: (1, 1),
            last,
        };
        let types = vec![
            predefined("Integer", Class::Signed, i32::MAX.into()),
            predefined("Boolean", Class::Boolean, 1),
            predefined("Float", Class::Float, 0),
            predefined("Long_Float", Class::Float, 0),
            ordinary(&mut rng, "Binary_1", true),
            ordinary(&mut rng, "Binary_2", true),
            ordinary(&mut rng, "Ratio", false),
            decimal(&mut rng, "Decimal_1"),
            decimal(&mut rng, "Decimal_2"),
            decimal(&mut rng, "Decimal_3"),
            signed(&mut rng, "Whole"),
            modular(&mut rng, "Word"),
        ];
        Self { rng, types, numbers: Vec::new(), operands: Vec::new(), branches: Vec::new() }
    }

    pub fn formula(&mut self) -> Formula {
        let ty = self.types[self.rng.usize(..self.types.len())].clone();
        let depth = self.rng.u32(1..=DEEPEST);
        // A static float is exact, so only the last step may round to one.
        let text = if ty.class == Class::Float && self.rng.bool() {
            format!("{} ({})", ty.name, self.any(COUNTED, depth))
        } else {
            self.expression(&ty, depth)
        };
        Formula {
            whole: Typed { text, ty: ty.name },
            operands: std::mem::take(&mut self.operands),
            branches: std::mem::take(&mut self.branches),
        }
    }

    fn pick<T: Copy>(&mut self, items: &[T]) -> T {
        items[self.rng.usize(..items.len())]
    }

    fn type_among(&mut self, classes: &[Class]) -> Type {
        let types = Vec::from_iter(self.types.iter().filter(|it| classes.contains(&it.class)));
        types[self.rng.usize(..types.len())].clone()
    }

    fn any(&mut self, classes: &[Class], depth: u32) -> String {
        let ty = self.type_among(classes);
        self.expression(&ty, depth)
    }

    /// A primary, which has its type whatever its context.
    fn expression(&mut self, ty: &Type, depth: u32) -> String {
        if depth == 0 {
            return self.operand(ty);
        }
        let depth = if self.rng.u8(..4) == 0 { 0 } else { depth - 1 };
        if self.rng.u8(..12) == 0 {
            return self.conditional(ty, depth);
        }
        match ty.class {
            Class::Boolean => self.condition(depth),
            Class::Float => self.float(ty, depth),
            _ if self.rng.u8(..3) == 0 => self.additive(ty, depth),
            Class::Ordinary | Class::Decimal => self.scaling(ty, depth),
            Class::Signed | Class::Modular => self.integer(ty, depth),
        }
    }

    fn branch(&mut self, ty: &Type, depth: u32) -> String {
        let text = self.expression(ty, depth);
        self.branches.push(Typed { text: text.clone(), ty: ty.name.clone() });
        text
    }

    fn conditional(&mut self, ty: &Type, depth: u32) -> String {
        let (condition, name) = (self.condition(depth), &ty.name);
        let [then, otherwise] = [(); 2].map(|()| self.branch(ty, depth));
        format!("{name}'Base'(if {condition} then {then} else {otherwise})")
    }

    fn condition(&mut self, depth: u32) -> String {
        if depth > 0 && self.rng.u8(..4) == 0 {
            let boolean = self.type_among(&[Class::Boolean]);
            let operator = self.pick(&["and", "or", "xor", "and then", "or else"]);
            let [left, right] = [(); 2].map(|()| self.branch(&boolean, depth));
            return format!("({left} {operator} {right})");
        }
        let classes = if self.rng.u8(..8) == 0 { &[Class::Float] } else { COUNTED };
        let ty = self.type_among(classes);
        let left = self.expression(&ty, depth);
        if self.rng.u8(..5) == 0 {
            let [low, high] = [(); 2].map(|()| self.branch(&ty, depth));
            return format!("({left} in {low} .. {high})");
        }
        let relation = self.pick(&["=", "/=", "<", "<=", ">", ">="]);
        format!("({left} {relation} {})", self.expression(&ty, depth))
    }

    fn additive(&mut self, ty: &Type, depth: u32) -> String {
        let (left, name) = (self.expression(ty, depth), &ty.name);
        let sign = self.pick(&["+", "-"]);
        match self.rng.u8(..10) {
            0 => format!("(-{left})"),
            1 => format!("(abs {left})"),
            2 => format!("{name}'{} ({left})", self.pick(&["Succ", "Pred"])),
            3 => format!("{name}'({left})"),
            4 => {
                let right = self.expression(ty, depth);
                format!("{name}'{} ({left}, {right})", self.pick(&["Min", "Max"]))
            }
            5 => {
                let count = self.count(ty);
                format!("({left} {sign} {})", self.number(ty, count, 1))
            }
            _ => format!("({left} {sign} {})", self.expression(ty, depth)),
        }
    }

    /// The operations of G.2.3.
    fn scaling(&mut self, ty: &Type, depth: u32) -> String {
        let operator = self.pick(&["*", "/"]);
        let inner = match self.rng.u8(..10) {
            0..=2 => return self.by_integer(ty, depth),
            3 if self.rng.bool() => return format!("{} ({})", ty.name, self.any(COUNTED, depth)),
            3 => self.any(FIXED, depth),
            4 => self.any(&[Class::Float], depth),
            5 => {
                let literal = self.pick(&["0.5", "3.0", "12.0", "1.5", "0.1", "100.0"]);
                format!("{} {operator} {literal}", self.any(FIXED, depth))
            }
            _ => format!("{} {operator} {}", self.any(FIXED, depth), self.any(FIXED, depth)),
        };
        let attribute = if ty.class == Class::Decimal && self.rng.bool() { "'Round" } else { "" };
        format!("{}{attribute} ({inner})", ty.name)
    }

    fn by_integer(&mut self, ty: &Type, depth: u32) -> String {
        let fixed = self.expression(ty, depth);
        let integer = if self.rng.bool() {
            self.expression(&self.types[0].clone(), depth)
        } else {
            self.pick(&["2", "3", "7", "12", "100"]).to_owned()
        };
        match self.rng.u8(..5) {
            0 => format!("({fixed} * {integer})"),
            1 => format!("({integer} * {fixed})"),
            _ => format!("({fixed} / {integer})"),
        }
    }

    fn integer(&mut self, ty: &Type, depth: u32) -> String {
        let name = &ty.name;
        match self.rng.u8(..10) {
            0..=2 => format!("{name} ({})", self.any(COUNTED, depth)),
            3 => format!("{name} ({})", self.any(&[Class::Float], depth)),
            4 => {
                let (left, right) = (self.any(FIXED, depth), self.any(FIXED, depth));
                format!("{name} ({left} {} {right})", self.pick(&["*", "/"]))
            }
            5 => format!("({} ** {})", self.expression(ty, depth), self.rng.u8(..4)),
            _ => {
                let operators = ["*", "/", "mod", "rem", "and", "or", "xor"];
                let operator =
                    self.pick(&operators[..if ty.class == Class::Modular { 7 } else { 4 }]);
                format!(
                    "({} {operator} {})",
                    self.expression(ty, depth),
                    self.expression(ty, depth)
                )
            }
        }
    }

    /// The operands have so few bits that nothing here rounds. What is tested is the sign of zero.
    fn float(&mut self, ty: &Type, depth: u32) -> String {
        let name = &ty.name;
        if self.rng.u8(..8) == 0 {
            return format!("{name} ({})", self.any(&[Class::Float], depth));
        }
        let left = self.expression(ty, depth);
        match self.rng.u8(..8) {
            0 => format!("(-{left})"),
            1 => format!("(abs {left})"),
            2 => format!("({left} / {})", self.pick(&["2.0", "(-2.0)"])),
            3 => {
                let attributes =
                    ["Floor", "Ceiling", "Truncation", "Rounding", "Unbiased_Rounding"];
                format!("{name}'{} ({left})", self.pick(&attributes))
            }
            _ => format!("({left} {} {})", self.pick(&["+", "-", "*"]), self.expression(ty, depth)),
        }
    }

    fn operand(&mut self, ty: &Type) -> String {
        let earlier = self.operands.iter().rposition(|it| it.ty == ty.name);
        if let Some(index) = earlier
            && self.rng.u8(..4) == 0
        {
            return format!("A{index}");
        }
        let text = self.value(ty);
        self.operands.push(Typed { text, ty: ty.name.clone() });
        format!("A{}", self.operands.len() - 1)
    }

    fn value(&mut self, ty: &Type) -> String {
        let count = self.count(ty);
        match ty.class {
            Class::Boolean => self.pick(&["False", "True"]).to_owned(),
            Class::Float => self
                .pick(&["0.0", "-0.0", "-0.0", "1.0", "-1.0", "0.5", "-0.5", "-1.5", "3.0"])
                .into(),
            // Some lie between two values of the type, so the operand is not what was written.
            Class::Ordinary if count.abs() < ty.last && self.rng.u8(..3) == 0 => {
                let quarters = 4 * count + self.rng.i128(1..4);
                self.number(ty, quarters, 4)
            }
            _ => self.number(ty, count, 1),
        }
    }

    /// Most often that of a value below 40 or so, since larger ones tend to overflow.
    fn count(&mut self, ty: &Type) -> i128 {
        let usual = (ty.small.1 * self.pick(&[1, 4, 40]) / ty.small.0).max(9).min(ty.last);
        let count = match self.rng.u8(..24) {
            0 => ty.last,
            1 => self.rng.i128(0..=ty.last),
            2 => self.rng.i128(0..=1),
            _ => self.rng.i128(0..=usual),
        };
        if ty.class != Class::Modular && self.rng.u8(..3) == 0 { -count } else { count }
    }

    /// A new named number, which is `count / parts` smalls of `ty`.
    fn number(&mut self, ty: &Type, count: i128, parts: i128) -> String {
        let (name, (numerator, denominator)) = (format!("N{}", self.numbers.len()), ty.small);
        let value = if FIXED.contains(&ty.class) {
            format!("{count}.0 * {numerator}.0 / {}.0", denominator * parts)
        } else {
            count.to_string()
        };
        self.numbers.push(format!("{name} : constant := {value};"));
        name
    }
}

/// A count that needs `bits` bits with its sign. It is no power of two, which GNAT might pull in.
fn last_of(rng: &mut Rng, bits: u32) -> i128 {
    rng.i128((1 << (bits - 2)) + 2..(1 << (bits - 1)) - 2)
}

fn width(rng: &mut Rng) -> u32 {
    rng.choice([8, 13, 16, 24, 32, 32, 47, 64, 64, 100]).unwrap()
}

fn ordinary(rng: &mut Rng, name: &str, is_binary: bool) -> Type {
    let bits = width(rng);
    let small = if is_binary {
        (1, 1 << rng.u32(..(bits - 5).min(40)))
    } else {
        rng.choice([(1, 3), (1, 10), (1, 12), (1, 360), (3, 7), (5, 1), (1, 1000)]).unwrap()
    };
    let (last, text) = (last_of(rng, bits), format!("{}.0 / {}.0", small.0, small.1));
    let declaration = format!(
        "{name}_Small : constant := {text}; {name}_Last : constant := {last}.0 * {name}_Small;
         type {name} is delta {name}_Small range -{name}_Last .. {name}_Last
           with Small => {name}_Small;"
    );
    Type { name: name.to_owned(), class: Class::Ordinary, declaration, small, last }
}

fn decimal(rng: &mut Rng, name: &str) -> Type {
    let digits = rng.choice([4, 6, 9, 12, 15, 18, 18, 28]).unwrap();
    let scale = rng.u32(..(digits - 1).min(10));
    Type {
        name: name.to_owned(),
        class: Class::Decimal,
        declaration: format!("type {name} is delta 1.0E-{scale} digits {digits};"),
        small: (1, 10_i128.pow(scale)),
        last: 10_i128.pow(digits) - 1,
    }
}

fn signed(rng: &mut Rng, name: &str) -> Type {
    let bits = width(rng);
    let last = last_of(rng, bits);
    let declaration = format!("type {name} is range -{last} .. {last};");
    Type { name: name.to_owned(), class: Class::Signed, declaration, small: (1, 1), last }
}

fn modular(rng: &mut Rng, name: &str) -> Type {
    let modulus = rng.choice([1 << 8, 1 << 12, 1 << 32, 1 << 64, 100, 65_521]).unwrap();
    let declaration = format!("type {name} is mod {modulus};");
    Type {
        name: name.to_owned(),
        class: Class::Modular,
        declaration,
        small: (1, 1),
        last: modulus - 1,
    }
}
