--  RM 4.5.1 and 4.5.6: `and`, `or`, `xor` and `not` on arrays of Booleans.
with Ada.Text_IO; use Ada.Text_IO;

procedure Array_Logic is
   type Bits is array (Integer range <>) of Boolean;
   type Packed is array (1 .. 4) of Boolean with Pack;
   subtype Truth is Boolean range True .. True;
   type Truths is array (1 .. 2) of Truth;

   procedure Show (Title : String; Item : Bits) is
   begin
      Put (Title & Item'First'Image & " .." & Item'Last'Image & " ");
      for Bit of Item loop
         Put (if Bit then '1' else '0');
      end loop;
      New_Line;
   end Show;

   procedure Combine (Left, Right : Bits) is
   begin
      Show ("and", Left and Right);
      Show ("or ", Left or Right);
      Show ("xor", Left xor Right);
   exception
      when Constraint_Error => Put_Line ("the lengths differ");
   end Combine;

   A : constant Bits (1 .. 4) := (False, False, True, True);
   B : constant Bits (11 .. 14) := (False, True, False, True);
   T : Truths := (True, True);
begin
   --  The result has the bounds of the left operand.
   Combine (A, B);
   Combine (B, A);
   Combine (A (3 .. 2), B (20 .. 10));
   Combine (A, B (11 .. 13));
   Combine (A (1 .. 0), B);
   Show ("not", not B);
   Show ("not", not B (13 .. 12));
   Show ("packed", Bits (not Packed (A) xor Packed (B)));

   --  Each component of the result must lie in the component subtype.
   T := T and T;
   begin
      T := T xor T;
   exception
      when Constraint_Error => Put_Line ("xor leaves the subtype");
   end;
   T := not T;
exception
   when Constraint_Error => Put_Line ("not leaves the subtype");
end Array_Logic;
