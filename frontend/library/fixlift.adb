package body Fixlift is
   --  A value as a multiple of its small.
   type Count is range -2**127 .. 2**127 - 1;
   type Whole is delta 1.0 range -2.0**127 .. 2.0**127 - 1.0;
   type Word is mod 2**128;

   --  Numerator / Denominator / 10**Scale.
   type Small is record
      Numerator, Denominator : Word;
      Scale                  : Integer;
   end record;

   type Number is record
      Smalls : Count;
      Unit   : Small;
   end record;

   --  A rounded result. A magnitude above 2**127 stands for any that is too large for Count.
   type Outcome is record
      Is_Negative : Boolean;
      Magnitude   : Word;
   end record;

   One : constant Number := (1, (1, 1, 0));

   --  A natural number of any length: its digits in base Radix, lowest first, from index 0.
   Radix : constant := 2**32;
   type Digit is mod 2**64;
   type Big is array (Natural range <>) of Digit;

   function Trimmed (X : Big) return Big is
      Last : Natural := X'Last;
   begin
      while Last > 0 and then X (Last) = 0 loop
         Last := Last - 1;
      end loop;
      return X (0 .. Last);
   end Trimmed;

   function To_Big (X : Word) return Big is
     (Trimmed ((Digit (X mod Radix), Digit (X / Radix mod Radix),
                Digit (X / Radix**2 mod Radix), Digit (X / Radix**3))));

   function To_Word (X : Big) return Word is
      Sum : Word := 0;
   begin
      for Place in reverse X'Range loop
         Sum := Sum * Radix + Word (X (Place));
      end loop;
      return Sum;
   end To_Word;

   function "*" (Left, Right : Big) return Big is
      Result : Big (0 .. Left'Last + Right'Length) := (others => 0);
      Carry  : Digit;
   begin
      for I in Left'Range loop
         Carry := 0;
         for J in Right'Range loop
            --  At most (Radix - 1)**2 + 2 * (Radix - 1), which is Digit'Last.
            Carry := Left (I) * Right (J) + Result (I + J) + Carry;
            Result (I + J) := Carry mod Radix;
            Carry := Carry / Radix;
         end loop;
         Result (I + Right'Length) := Carry;
      end loop;
      return Trimmed (Result);
   end "*";

   function Is_Less (Left, Right : Big) return Boolean is
   begin
      if Left'Length /= Right'Length then
         return Left'Length < Right'Length;
      end if;
      for Place in reverse Left'Range loop
         if Left (Place) /= Right (Place) then
            return Left (Place) < Right (Place);
         end if;
      end loop;
      return False;
   end Is_Less;

   --  10**Exponent, or 1 if Exponent is negative.
   function Tens (Exponent : Integer) return Big is
     (if Exponent <= 38 then To_Big (10**Integer'Max (Exponent, 0))
      else To_Big (10**38) * Tens (Exponent - 38));

   function Magnitude (X : Count) return Word is (if X < 0 then Word (-(X + 1)) + 1 else Word (X));

   --  A * B / (C * D) rounded to a whole number, or else its square root. C and D are not zero.
   function Rounded (A, B, C, D : Number; Is_Root : Boolean; Mode : Rounding) return Outcome is
      function Top (X, Under : Number) return Big is
        (To_Big (Magnitude (X.Smalls)) * To_Big (X.Unit.Numerator) * To_Big (Under.Unit.Denominator));

      Scale : constant Integer := C.Unit.Scale + D.Unit.Scale - A.Unit.Scale - B.Unit.Scale;
      Above : constant Big := Top (A, C) * Top (B, D) * Tens (Scale);
      Below : constant Big := Top (C, A) * Top (D, B) * Tens (-Scale);

      Is_Negative : constant Boolean :=
        A.Smalls < 0 xor B.Smalls < 0 xor C.Smalls < 0 xor D.Smalls < 0;

      --  What Above would be if the exact magnitude were X.
      function Undone (X : Big) return Big is (if Is_Root then X * X * Below else X * Below);

      Lower : Word := 0;
   begin
      if not Is_Root and Above'Length <= 4 and Below'Length <= 4 then
         Lower := To_Word (Above) / To_Word (Below);
      else
         for Bit in reverse 0 .. 127 loop
            if not Is_Less (Above, Undone (To_Big (Lower + 2**Bit))) then
               Lower := Lower + 2**Bit;
            end if;
         end loop;
      end if;
      if Lower > 2**127 or else Undone (To_Big (Lower)) = Above then
         return (Is_Negative, Lower);
      end if;
      declare
         --  Twice the exact magnitude is compared with 2 * Lower + 1.
         Twice   : constant Big := Above * To_Big (if Is_Root then 4 else 2);
         Odd     : Big := To_Big (Lower) * To_Big (2);
         Is_Away : Boolean;
      begin
         Odd (0) := Odd (0) + 1;
         Is_Away :=
           (case Mode is
               when Down    => False,
               when Up      => True,
               when Floor   => Is_Negative,
               when Ceiling => not Is_Negative,
               when Half_Up | Half_Even | Half_Down =>
                 (if Undone (Odd) /= Twice then Is_Less (Undone (Odd), Twice)
                  else Mode = Half_Up or (Mode = Half_Even and Lower mod 2 = 1)));
         return (Is_Negative, Lower + Boolean'Pos (Is_Away));
      end;
   end Rounded;

   function Product (Left, Right : Number; Unit : Small; Mode : Rounding) return Outcome is
     (Rounded (Left, Right, One, (1, Unit), False, Mode));

   function Converted (X : Number; Unit : Small; Mode : Rounding) return Outcome is
     (Product (X, One, Unit, Mode));

   function Quotient (Left, Right : Number; Unit : Small; Mode : Rounding) return Outcome is
     (if Right.Smalls = 0 then raise Constraint_Error
      else Rounded (Left, One, Right, (1, Unit), False, Mode));

   function Root (X : Number; Unit : Small; Mode : Rounding) return Outcome is
     (if X.Smalls < 0 then raise Constraint_Error
      else Rounded (X, One, (1, Unit), (1, Unit), True, Mode));

   function Fits (X : Outcome) return Boolean is
     (X.Magnitude < 2**127 or (X.Is_Negative and X.Magnitude = 2**127));

   --  The count that is congruent to X modulo 2**128.
   function Signed (X : Word) return Count is (if X < 2**127 then Count (X) else -Count (not X) - 1);

   function Bits (X : Count) return Word is (if X < 0 then -Magnitude (X) else Magnitude (X));

   function Checked (X : Outcome) return Count is
     (if not Fits (X) then raise Constraint_Error
      else Signed (if X.Is_Negative then -X.Magnitude else X.Magnitude));

   function Multiple (X, Step : Count; Mode : Rounding) return Count is
      Steps : constant Count :=
        (if Step <= 0 then raise Constraint_Error
         else Checked (Quotient ((X, One.Unit), (Step, One.Unit), One.Unit, Mode)));
   begin
      return Checked (Product ((Steps, One.Unit), (Step, One.Unit), One.Unit, Mode));
   end Multiple;

   function Saturated (X : Outcome; First, Last : Count) return Count is
     (if Fits (X) then Count'Max (First, Count'Min (Last, Checked (X)))
      elsif X.Is_Negative then First
      else Last);

   --  The distance between two counts is below 2**128, so arithmetic on their bits finds it.
   function Wrapped (X, First, Last : Count) return Count is
      Values : constant Word := Bits (Last) - Bits (First) + 1;
   begin
      if X in First .. Last or First > Last then
         return X;
      elsif X > Last then
         return Signed (Bits (First) + (Bits (X) - Bits (First)) mod Values);
      else
         return Signed (Bits (Last) - (Bits (Last) - Bits (X)) mod Values);
      end if;
   end Wrapped;

   generic
      type T is delta <> digits <>;
   package Decimal_Counts is
      function Unit return Small is (1, 1, T'Scale);
      function Count_Of (X : T'Base) return Count is (Count (X / T'Succ (0.0)));
      function Exact (X : T'Base) return Number is (Count_Of (X), Unit);
      function First return Count is (Count_Of (T'First));
      function Last return Count is (Count_Of (T'Last));
      function Value (N : Count) return T is
        (if N in First .. Last then T (Whole (N) * T'Succ (0.0)) else raise Constraint_Error);
   end Decimal_Counts;

   generic
      type T is delta <>;
   package Fixed_Counts is
      function Unit return Small is (T'Small_Numerator, T'Small_Denominator, 0);
      function Count_Of (X : T'Base) return Count is (Count (X / T'Succ (0.0)));
      function Exact (X : T'Base) return Number is (Count_Of (X), Unit);
      function First return Count is (Count_Of (T'First));
      function Last return Count is (Count_Of (T'Last));
      function Value (N : Count) return T is
        (if N in First .. Last then T (Whole (N) * T'Succ (0.0)) else raise Constraint_Error);
   end Fixed_Counts;

   generic
      type T is range <>;
   package Integer_Counts is
      function Unit return Small is (One.Unit);
      function Count_Of (X : T'Base) return Count is (Count (X));
      function Exact (X : T'Base) return Number is (Count_Of (X), Unit);
      function First return Count is (Count_Of (T'First));
      function Last return Count is (Count_Of (T'Last));
      function Value (N : Count) return T is
        (if N in First .. Last then T (N) else raise Constraint_Error);
   end Integer_Counts;

   function Round_Decimal (X : Source'Base; Mode : Rounding) return Target is
      package S is new Decimal_Counts (Source);
      package T is new Decimal_Counts (Target);
   begin
      return T.Value (Checked (Converted (S.Exact (X), T.Unit, Mode)));
   end Round_Decimal;

   function Multiply_Decimal
     (Left : Left_Type'Base; Right : Right_Type'Base; Mode : Rounding) return Target
   is
      package L is new Decimal_Counts (Left_Type);
      package R is new Decimal_Counts (Right_Type);
      package T is new Decimal_Counts (Target);
   begin
      return T.Value (Checked (Product (L.Exact (Left), R.Exact (Right), T.Unit, Mode)));
   end Multiply_Decimal;

   function Divide_Decimal
     (Left : Left_Type'Base; Right : Right_Type'Base; Mode : Rounding) return Target
   is
      package L is new Decimal_Counts (Left_Type);
      package R is new Decimal_Counts (Right_Type);
      package T is new Decimal_Counts (Target);
   begin
      return T.Value (Checked (Quotient (L.Exact (Left), R.Exact (Right), T.Unit, Mode)));
   end Divide_Decimal;

   function Round_Decimal_To_Step (X, Step : Target'Base; Mode : Rounding) return Target is
      package T is new Decimal_Counts (Target);
   begin
      return T.Value (Multiple (T.Count_Of (X), T.Count_Of (Step), Mode));
   end Round_Decimal_To_Step;

   function Sqrt_Decimal (X : Source'Base; Mode : Rounding) return Target is
      package S is new Decimal_Counts (Source);
      package T is new Decimal_Counts (Target);
   begin
      return T.Value (Checked (Root (S.Exact (X), T.Unit, Mode)));
   end Sqrt_Decimal;

   function Saturate_Decimal (X : Source'Base; Mode : Rounding := Down) return Target is
      package S is new Decimal_Counts (Source);
      package T is new Decimal_Counts (Target);
   begin
      return T.Value (Saturated (Converted (S.Exact (X), T.Unit, Mode), T.First, T.Last));
   end Saturate_Decimal;

   function Wrap_Decimal (X : Source'Base; Mode : Rounding := Down) return Target is
      package S is new Decimal_Counts (Source);
      package T is new Decimal_Counts (Target);
   begin
      return T.Value (Wrapped (Checked (Converted (S.Exact (X), T.Unit, Mode)), T.First, T.Last));
   end Wrap_Decimal;

   function Round_Fixed (X : Source'Base; Mode : Rounding) return Target is
      package S is new Fixed_Counts (Source);
      package T is new Fixed_Counts (Target);
   begin
      return T.Value (Checked (Converted (S.Exact (X), T.Unit, Mode)));
   end Round_Fixed;

   function Multiply_Fixed
     (Left : Left_Type'Base; Right : Right_Type'Base; Mode : Rounding) return Target
   is
      package L is new Fixed_Counts (Left_Type);
      package R is new Fixed_Counts (Right_Type);
      package T is new Fixed_Counts (Target);
   begin
      return T.Value (Checked (Product (L.Exact (Left), R.Exact (Right), T.Unit, Mode)));
   end Multiply_Fixed;

   function Divide_Fixed
     (Left : Left_Type'Base; Right : Right_Type'Base; Mode : Rounding) return Target
   is
      package L is new Fixed_Counts (Left_Type);
      package R is new Fixed_Counts (Right_Type);
      package T is new Fixed_Counts (Target);
   begin
      return T.Value (Checked (Quotient (L.Exact (Left), R.Exact (Right), T.Unit, Mode)));
   end Divide_Fixed;

   function Round_Fixed_To_Step (X, Step : Target'Base; Mode : Rounding) return Target is
      package T is new Fixed_Counts (Target);
   begin
      return T.Value (Multiple (T.Count_Of (X), T.Count_Of (Step), Mode));
   end Round_Fixed_To_Step;

   function Sqrt_Fixed (X : Source'Base; Mode : Rounding) return Target is
      package S is new Fixed_Counts (Source);
      package T is new Fixed_Counts (Target);
   begin
      return T.Value (Checked (Root (S.Exact (X), T.Unit, Mode)));
   end Sqrt_Fixed;

   function Saturate_Fixed (X : Source'Base; Mode : Rounding := Down) return Target is
      package S is new Fixed_Counts (Source);
      package T is new Fixed_Counts (Target);
   begin
      return T.Value (Saturated (Converted (S.Exact (X), T.Unit, Mode), T.First, T.Last));
   end Saturate_Fixed;

   function Wrap_Fixed (X : Source'Base; Mode : Rounding := Down) return Target is
      package S is new Fixed_Counts (Source);
      package T is new Fixed_Counts (Target);
   begin
      return T.Value (Wrapped (Checked (Converted (S.Exact (X), T.Unit, Mode)), T.First, T.Last));
   end Wrap_Fixed;

   function Divide_Integer
     (Left : Left_Type'Base; Right : Right_Type'Base; Mode : Rounding) return Target
   is
      package L is new Integer_Counts (Left_Type);
      package R is new Integer_Counts (Right_Type);
      package T is new Integer_Counts (Target);
   begin
      return T.Value (Checked (Quotient (L.Exact (Left), R.Exact (Right), T.Unit, Mode)));
   end Divide_Integer;

   function Round_Integer_To_Step (X, Step : Target'Base; Mode : Rounding) return Target is
      package T is new Integer_Counts (Target);
   begin
      return T.Value (Multiple (T.Count_Of (X), T.Count_Of (Step), Mode));
   end Round_Integer_To_Step;

   function Sqrt_Integer (X : Source'Base; Mode : Rounding) return Target is
      package S is new Integer_Counts (Source);
      package T is new Integer_Counts (Target);
   begin
      return T.Value (Checked (Root (S.Exact (X), T.Unit, Mode)));
   end Sqrt_Integer;

   function Saturate_Integer (X : Source'Base) return Target is
      package S is new Integer_Counts (Source);
      package T is new Integer_Counts (Target);
   begin
      return T.Value (Saturated (Converted (S.Exact (X), T.Unit, Down), T.First, T.Last));
   end Saturate_Integer;

   function Wrap_Integer (X : Source'Base) return Target is
      package S is new Integer_Counts (Source);
      package T is new Integer_Counts (Target);
   begin
      return T.Value (Wrapped (Checked (Converted (S.Exact (X), T.Unit, Down)), T.First, T.Last));
   end Wrap_Integer;
end Fixlift;
