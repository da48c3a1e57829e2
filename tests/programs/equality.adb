--  RM 4.5.2: equality of arrays, records and access values.
with Ada.Text_IO; use Ada.Text_IO;

procedure Equality is
   procedure Show (Title : String; Holds : Boolean) is
   begin
      Put_Line (Title & ": " & Holds'Image);
   end Show;

   type Vector is array (Integer range <>) of Float;
   type Matrix is array (Integer range <>, Integer range <>) of Integer;
   type Nothing is null record;
   type Option (Is_Set : Boolean := False) is record
      case Is_Set is
         when True  => Value : Integer;
         when False => null;
      end case;
   end record;
   type Options is array (1 .. 2) of Option;

   package Fractions is
      type Fraction is record
         Above, Below : Integer;
      end record;
      function "=" (Left, Right : Fraction) return Boolean is
        (Left.Above * Right.Below = Right.Above * Left.Below);
   end Fractions;
   type Interval is record
      Low, High : Fractions.Fraction;
   end record;

   use type Fractions.Fraction;
   type Pointer is access Integer;

   Zero    : Float := 0.0;
   V       : constant Vector (1 .. 3) := (1.0, 2.0, Zero);
   W       : constant Vector (5 .. 7) := (1.0, 2.0, -Zero);
   Flat    : constant Matrix (1 .. 1, 1 .. 4) := (others => (others => 1));
   Square  : constant Matrix (1 .. 2, 1 .. 2) := (others => (others => 1));
   Moved   : constant Matrix (3 .. 4, 0 .. 1) := Square;
   No_Rows : Matrix (1 .. 0, 1 .. 5);
   No_Cols : Matrix (1 .. 3, 1 .. 0);
   N, M    : Nothing;
   A       : Options := ((True, 1), (True, 2));
   B       : Options := ((True, 1), (True, 3));
   P       : constant Pointer := new Integer'(1);
   Q       : constant Pointer := new Integer'(1);
   R       : Pointer;
begin
   Show ("other bounds, and zeros of either sign", V = W);
   Show ("other lengths", V = W (5 .. 6));
   Show ("other components", V (1 .. 2) /= W (6 .. 7));
   Show ("null arrays", V (2 .. 1) = W (9 .. 0));
   Show ("other shapes", Flat = Square);
   Show ("a matrix moved", Square = Moved);
   Show ("null matrices of other shapes", No_Rows = No_Cols);
   Show ("null records", N = M);
   Show ("records that differ", A = B);
   A (2) := (Is_Set => False);
   Show ("other discriminants", A (2) = B (2));
   B (2) := (Is_Set => False);
   Show ("what a former variant left", A = B);
   Show ("a record's own ""="" composes", Interval'((1, 2), (2, 2)) = ((2, 4), (5, 5)));
   Show ("and serves membership", Fractions.Fraction'(1, 2) in (1, 3) | (3, 6));
   Show ("two objects of one value", P = Q);
   Show ("null by default", R = null);
   R := P;
   Show ("one object", R = P);
end Equality;
