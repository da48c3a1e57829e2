use fixlift_ir::SourceFile;

use super::cursor::MAX_NESTING;
use super::expression::MAX_OPERATORS;
use super::{Parsed, parse};
use crate::Category;
use crate::syntax::{DeclarationKind, Expr, ExprKind};

fn parse_package(declarations: &str) -> Parsed {
    parse(&SourceFile::new("p.ads", format!("package P is {declarations} end P;")))
}

fn parse_expression(text: &str) -> Parsed {
    parse_package(&format!("N : constant := {text};"))
}

fn declarations(parsed: &Parsed) -> Vec<&DeclarationKind> {
    let DeclarationKind::Package(package) = &parsed.units[0].item.kind else { panic!() };
    package.visible.iter().map(|declaration| &declaration.kind).collect()
}

/// The expression with brackets around each operation.
fn bracketed(expr: &Expr) -> String {
    match &expr.kind {
        ExprKind::Unary { operator_span, operand, .. } => {
            format!("[{} {}]", operator_span.text(), bracketed(operand))
        }
        ExprKind::Binary { operator_span, left, right, .. } => {
            format!("[{} {} {}]", bracketed(left), operator_span.text(), bracketed(right))
        }
        _ => expr.span.text().to_owned(),
    }
}

#[track_caller]
fn check_grouping(text: &str, expected: &str) {
    let parsed = parse_expression(text);
    assert_eq!(parsed.errors, []);
    let DeclarationKind::Number { value, .. } = declarations(&parsed)[0] else { panic!() };
    assert_eq!(bracketed(value), expected);
}

#[track_caller]
fn check_error(parsed: &Parsed, category: Category, expected: &str) {
    let [error] = parsed.errors.as_slice() else { panic!("{:?}", parsed.errors) };
    assert_eq!(error.category(), category);
    assert!(error.to_string().contains(expected), "{error}");
}

#[test]
fn operators_group_by_precedence_then_from_the_left() {
    check_grouping("not Sunny or Warm", "[[not Sunny] or Warm]");
    check_grouping("X > 4.0 and Y > 0.0", "[[X > 4.0] and [Y > 0.0]]");
    check_grouping("-4.0*A**2", "[- [4.0 * [A ** 2]]]");
    check_grouping("abs(1 + A) + B", "[[abs (1 + A)] + B]");
    check_grouping("Y**(-3)", "[Y ** (-3)]");
    check_grouping("A/B*C", "[[A / B] * C]");
    check_grouping("A + (B + C)", "[A + (B + C)]");
    check_grouping("-A mod B", "[- [A mod B]]");
    check_grouping("-A - B & C", "[[[- A] - B] & C]");
}

#[test]
fn literals_and_apostrophes() {
    check_grouping("16#F.F#E+2 + 1_000.0e-3", "[16#F.F#E+2 + 1_000.0e-3]");
    check_grouping("Character'('(') & ''' & \"a\"\"b\"", "[[Character'('(') & '''] & \"a\"\"b\"]");
    check_grouping("A (1..2) & T'Base'First", "[A (1..2) & T'Base'First]");
}

#[test]
fn syntax_errors_say_how_to_mend_them() {
    for (text, expected) in [
        ("A and B or C", "(A and B) or C"),
        ("A and B and then C", "cannot be mixed"),
        ("A ** -1", "(- X)"),
        ("A * -B", "(- X)"),
        ("A ** B ** C", "(A ** B) ** C"),
        ("abs A ** B", "abs (A ** B)"),
        ("A < B < C", "cannot be chained"),
        ("if A then B else C", "needs parentheses"),
        ("A == B", "write `=`"),
        ("1E-3", "negative exponent"),
        ("1.", "a digit on each side"),
        (".5", "leading digit"),
        ("1__0", "between two digits"),
        ("2#12#", "digits of base 2"),
        ("17#1#", "2 .. 16"),
        ("0xFF", "16#FF#"),
        ("\"open", "not closed"),
    ] {
        check_error(&parse_expression(text), Category::Illegal, expected);
    }
}

#[test]
fn a_subpool_is_no_syntax_error() {
    let parsed = parse_package("X : A := new (Pool) Integer;");
    check_error(&parsed, Category::Unsupported, "subpools");
}

#[test]
fn parsing_goes_on_after_an_error_in_a_simple_declaration() {
    let parsed = parse_package("type T is delta 0.1; N : constant := 1; M : constant := +;");
    assert_eq!(parsed.errors.len(), 2);
    assert!(matches!(declarations(&parsed)[..], [DeclarationKind::Number { .. }]));
}

#[test]
fn unsupported_declarations_leave_their_neighbours_alone() {
    let parsed = parse_package(
        "task type Worker (Id : Integer) is entry Start (X : Integer); end Worker;
         protected Lock is procedure Seize; private Held : Boolean := False; end Lock;
         type Shape is abstract tagged record Name : access String; end record;
         type Square is new Shape with null record;
         function Area (S : Shape) return Float is abstract with Pre'Class => True;
         generic with package Q is new G (<>); package R is end R;
         N : constant := 1;",
    );
    assert_eq!(parsed.errors, []);
    assert_eq!(declarations(&parsed).len(), 7);
}

#[test]
fn a_formal_subprogram_is_no_with_clause() {
    let text = "private with A; generic with function F return T; package P is end;";
    let parsed = parse(&SourceFile::new("p.ads", text));
    assert_eq!(parsed.errors, []);
    assert_eq!(parsed.units[0].context.len(), 1);
}

#[test]
fn long_chains_parse_up_to_the_limit() {
    let chain = |operators: usize| parse_expression(&format!("A{}", " + A".repeat(operators)));
    assert_eq!(chain(MAX_OPERATORS).errors, []);
    check_error(&chain(2 * MAX_OPERATORS), Category::Limit, "operators");
}

#[test]
fn every_kind_of_nesting_has_a_limit() {
    for (before, open, inner, close, after) in [
        ("N : constant := ", "(", "1", ")", ";"),
        ("N : constant := ", "F (", "1", ")", ";"),
        ("N : constant := A", "", "", ".B", ";"),
        ("", "package Q is ", "", "end;", ""),
        ("procedure Q is ", "begin ", "null;", " end;", ""),
        ("type T is record ", "case D is when 1 => ", "null;", " end case;", " end record;"),
    ] {
        let nest = |depth: usize| {
            let (open, close) = (open.repeat(depth), close.repeat(depth));
            parse_package(&format!("{before}{open}{inner}{close}{after}"))
        };
        assert_eq!(nest(MAX_NESTING - 5).errors, []);
        check_error(&nest(10 * MAX_NESTING), Category::Limit, "nesting");
    }
}
