--  Rounding, saturation, wrapping and square roots, chosen for each operation.
--
--  Each function takes the exact result and rounds it once. It raises Constraint_Error if that lies
--  outside Target, unless it saturates or wraps. No flag of fixlift changes a result.
--
--  In a kernel of fixlift, a call is one operation. Elsewhere the body gives the same results. It
--  needs 128-bit integers, and for ordinary fixed-point types a small whose numerator and
--  denominator are below 2**128.
package Fixlift is
   pragma Pure;

   type Rounding is
     (Half_Up,    --  To the nearest; a tie goes away from zero, as under 'Round.
      Half_Even,  --  To the nearest; a tie goes to the even multiple.
      Half_Down,  --  To the nearest; a tie goes toward zero.
      Down,       --  Toward zero.
      Up,         --  Away from zero.
      Floor,      --  Toward minus infinity.
      Ceiling);   --  Toward plus infinity.

   --  Decimal types.

   generic
      type Source is delta <> digits <>;
      type Target is delta <> digits <>;
   function Round_Decimal (X : Source'Base; Mode : Rounding) return Target;

   generic
      type Left_Type is delta <> digits <>;
      type Right_Type is delta <> digits <>;
      type Target is delta <> digits <>;
   function Multiply_Decimal
     (Left : Left_Type'Base; Right : Right_Type'Base; Mode : Rounding) return Target;

   --  A zero divisor raises.
   generic
      type Left_Type is delta <> digits <>;
      type Right_Type is delta <> digits <>;
      type Target is delta <> digits <>;
   function Divide_Decimal
     (Left : Left_Type'Base; Right : Right_Type'Base; Mode : Rounding) return Target;

   --  A multiple of Step, such as 0.05. A step that is not positive raises.
   generic
      type Target is delta <> digits <>;
   function Round_Decimal_To_Step (X, Step : Target'Base; Mode : Rounding) return Target;

   --  A negative X raises.
   generic
      type Source is delta <> digits <>;
      type Target is delta <> digits <>;
   function Sqrt_Decimal (X : Source'Base; Mode : Rounding) return Target;

   --  The nearer bound of Target, if the rounded X lies outside.
   generic
      type Source is delta <> digits <>;
      type Target is delta <> digits <>;
   function Saturate_Decimal (X : Source'Base; Mode : Rounding := Down) return Target;

   --  The rounded X, modulo the number of Target's values. It raises only if the rounded X, as a
   --  count of Target's small, needs more than 128 bits.
   generic
      type Source is delta <> digits <>;
      type Target is delta <> digits <>;
   function Wrap_Decimal (X : Source'Base; Mode : Rounding := Down) return Target;

   --  Ordinary fixed-point types.

   generic
      type Source is delta <>;
      type Target is delta <>;
   function Round_Fixed (X : Source'Base; Mode : Rounding) return Target;

   generic
      type Left_Type is delta <>;
      type Right_Type is delta <>;
      type Target is delta <>;
   function Multiply_Fixed
     (Left : Left_Type'Base; Right : Right_Type'Base; Mode : Rounding) return Target;

   generic
      type Left_Type is delta <>;
      type Right_Type is delta <>;
      type Target is delta <>;
   function Divide_Fixed
     (Left : Left_Type'Base; Right : Right_Type'Base; Mode : Rounding) return Target;

   generic
      type Target is delta <>;
   function Round_Fixed_To_Step (X, Step : Target'Base; Mode : Rounding) return Target;

   generic
      type Source is delta <>;
      type Target is delta <>;
   function Sqrt_Fixed (X : Source'Base; Mode : Rounding) return Target;

   generic
      type Source is delta <>;
      type Target is delta <>;
   function Saturate_Fixed (X : Source'Base; Mode : Rounding := Down) return Target;

   generic
      type Source is delta <>;
      type Target is delta <>;
   function Wrap_Fixed (X : Source'Base; Mode : Rounding := Down) return Target;

   --  Signed integer types.

   generic
      type Left_Type is range <>;
      type Right_Type is range <>;
      type Target is range <>;
   function Divide_Integer
     (Left : Left_Type'Base; Right : Right_Type'Base; Mode : Rounding) return Target;

   generic
      type Target is range <>;
   function Round_Integer_To_Step (X, Step : Target'Base; Mode : Rounding) return Target;

   generic
      type Source is range <>;
      type Target is range <>;
   function Sqrt_Integer (X : Source'Base; Mode : Rounding) return Target;

   generic
      type Source is range <>;
      type Target is range <>;
   function Saturate_Integer (X : Source'Base) return Target;

   generic
      type Source is range <>;
      type Target is range <>;
   function Wrap_Integer (X : Source'Base) return Target;
end Fixlift;
