--  Operators as functions; user-defined, renamed and inherited operators; `use type`.
with Ada.Text_IO; use Ada.Text_IO;

procedure Operators is
   package Units is
      type Metres is delta 0.25 range -1000.0 .. 1000.0;
      type Clock is range 0 .. 11;
      function "+" (Left, Right : Clock) return Clock;
      function "=" (Left, Right : Clock) return Boolean;
      function Noon return Clock is (0);
   end Units;

   package body Units is
      function "+" (Left, Right : Clock) return Clock is
        (Clock ((Integer (Left) + Integer (Right)) mod 12));
      function "=" (Left, Right : Clock) return Boolean is
        (Integer (Left) mod 6 = Integer (Right) mod 6);
   end Units;

   type Watch is new Units.Clock;
   type Flag is new Boolean;
   type Word is mod 2**8;
   type Residue is mod 7;

   function Plus (A, B : Integer) return Integer renames "+";
   function "-" (A, B : Units.Metres) return Units.Metres renames Units."+";
   function After (Item : Character) return Character renames Character'Succ;

   M : constant Units.Metres := 2.75;
   W : Watch := 9;
   F : Flag := True;
   B : Word := 200;
   R : Residue := 5;
   N : Integer := -7;
begin
   Put_Line (Integer'Image ("-" (Right => 1, Left => N)) & Integer'Image ("abs" (Right => N)));
   Put_Line (Integer'Image (Plus (B => 2, A => N)) & " " & After ('a'));
   Put_Line (Units.Metres'Image (M - M) & Units.Metres'Image (Units."*" (M, 3)));
   Put_Line (Boolean'Image (Standard."<" (N, 0)));

   W := W + 5;
   Put_Line (W'Image & " " & Boolean'Image (W = 8) & " " & Boolean'Image (W /= 8));
   Put_Line (Watch'Image (Noon) & Watch'Image (W * 3));

   declare
      use type Units.Metres;
   begin
      Put_Line (Units.Metres'Image (M + M / 11) & " " & Boolean'Image (M > 2.5));
   end;

   F := (F xor True) or not F;
   if not F and then (F or else True) then
      Put_Line (F'Image & " " & Boolean'Image (F < True));
   end if;

   Put_Line (Word'Image (B + 100) & Word'Image (-B) & Word'Image (not B) & Word'Image (B and 15));
   Put_Line (Residue'Image (R * R) & Residue'Image (R**5) & Residue'Image (R or 2));
   Put_Line (Integer'Image (N / 2) & Integer'Image (N rem 2) & Integer'Image (N mod 2));
   Put_Line (Integer'Image (N mod (-2)) & Integer'Image (-N**2) & Float'Image (2.0**N));
   Put_Line (Boolean'Image (N in -9 .. -8 | -7) & " " & Boolean'Image (N not in Natural));
end Operators;
