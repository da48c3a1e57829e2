package body Ada.Numerics.Generic_Elementary_Functions is
   subtype Real is Float_Type'Base;

   --  The host's functions, by position.
   type Operation is
     (Root, Logarithm, Exponential, Power, Sine, Cosine, Tangent, Inverse_Sine, Inverse_Cosine,
      Angle, Hyperbolic_Sine, Hyperbolic_Cosine, Hyperbolic_Tangent, Area_Sine, Area_Cosine,
      Area_Tangent, Remainder);

   function Host (Position : Natural; X, Y : Long_Float) return Long_Float
     with Import, External_Name => "elementary_function";

   function Compute (Which : Operation; X : Long_Float; Y : Long_Float := 0.0) return Long_Float is
     (Host (Operation'Pos (Which), X, Y));

   function Apply
     (Which : Operation; X : Real; Y : Real := 0.0; Is_Defined : Boolean := True) return Real
   is
      Result : Long_Float;
   begin
      if not Is_Defined then
         raise Argument_Error;
      end if;
      Result := Compute (Which, Long_Float (X), Long_Float (Y));
      if abs Result > Long_Float'Last then
         raise Constraint_Error with "the result is infinite";
      end if;
      return Real (Result);
   end Apply;

   function Checked (Cycle : Real) return Long_Float is
     (if Cycle > 0.0 then Long_Float (Cycle) else raise Argument_Error);

   --  The sine of X and some more quarters of a cycle. It is exact at each quarter.
   function Cyclic_Sine (X, Cycle : Real; Quarters : Natural) return Real is
      Period  : constant Long_Float := Checked (Cycle);
      Reduced : constant Long_Float := Compute (Remainder, Long_Float (X), Period);
      Nearest : constant Integer := Integer (Reduced / Period * 4.0);
      Rest    : constant Long_Float :=
        (Reduced - Long_Float (Nearest) * (Period / 4.0)) / Period * (2.0 * Pi);
   begin
      case (Nearest + Quarters) mod 4 is
         when 0 => return Real (Compute (Sine, Rest));
         when 1 => return Real (Compute (Cosine, Rest));
         when 2 => return Real (0.0 - Compute (Sine, Rest));
         when others => return Real (-Compute (Cosine, Rest));
      end case;
   end Cyclic_Sine;

   function In_Cycle (Radians, Cycle : Real) return Real is
     (Real (Long_Float (Radians / (2.0 * Pi)) * Checked (Cycle)));

   function Sqrt (X : Real) return Real is (Apply (Root, X, Is_Defined => X >= 0.0));
   function Log (X : Real) return Real is (Apply (Logarithm, X, Is_Defined => X >= 0.0));
   function Log (X, Base : Real) return Real is
     (if Base > 0.0 and Base /= 1.0 then Log (X) / Log (Base) else raise Argument_Error);
   function Exp (X : Real) return Real is (Apply (Exponential, X));
   function "**" (Left, Right : Real) return Real is
     (Apply (Power, Left, Right, Is_Defined => Left > 0.0 or (Left = 0.0 and Right /= 0.0)));

   function Sin (X : Real) return Real is (Apply (Sine, X));
   function Sin (X, Cycle : Real) return Real is (Cyclic_Sine (X, Cycle, Quarters => 0));
   function Cos (X : Real) return Real is (Apply (Cosine, X));
   function Cos (X, Cycle : Real) return Real is (Cyclic_Sine (X, Cycle, Quarters => 1));
   function Tan (X : Real) return Real is (Apply (Tangent, X));
   function Tan (X, Cycle : Real) return Real is (Sin (X, Cycle) / Cos (X, Cycle));
   function Cot (X : Real) return Real is (1.0 / Tan (X));
   function Cot (X, Cycle : Real) return Real is (Cos (X, Cycle) / Sin (X, Cycle));

   function Arcsin (X : Real) return Real is (Apply (Inverse_Sine, X, Is_Defined => abs X <= 1.0));
   function Arcsin (X, Cycle : Real) return Real is (In_Cycle (Arcsin (X), Cycle));
   function Arccos (X : Real) return Real is
     (Apply (Inverse_Cosine, X, Is_Defined => abs X <= 1.0));
   function Arccos (X, Cycle : Real) return Real is (In_Cycle (Arccos (X), Cycle));
   function Arctan (Y : Real; X : Real := 1.0) return Real is
     (Apply (Angle, Y, X, Is_Defined => X /= 0.0 or Y /= 0.0));
   function Arctan (Y : Real; X : Real := 1.0; Cycle : Real) return Real is
     (In_Cycle (Arctan (Y, X), Cycle));
   function Arccot (X : Real; Y : Real := 1.0) return Real is (Arctan (Y, X));
   function Arccot (X : Real; Y : Real := 1.0; Cycle : Real) return Real is (Arctan (Y, X, Cycle));

   function Sinh (X : Real) return Real is (Apply (Hyperbolic_Sine, X));
   function Cosh (X : Real) return Real is (Apply (Hyperbolic_Cosine, X));
   function Tanh (X : Real) return Real is (Apply (Hyperbolic_Tangent, X));
   function Coth (X : Real) return Real is (1.0 / Tanh (X));
   function Arcsinh (X : Real) return Real is (Apply (Area_Sine, X));
   function Arccosh (X : Real) return Real is (Apply (Area_Cosine, X, Is_Defined => X >= 1.0));
   function Arctanh (X : Real) return Real is (Apply (Area_Tangent, X, Is_Defined => abs X <= 1.0));
   function Arccoth (X : Real) return Real is
     (if abs X >= 1.0 then Arctanh (1.0 / X) else raise Argument_Error);
end Ada.Numerics.Generic_Elementary_Functions;
