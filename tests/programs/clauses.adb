--  Small, Size and Machine_Radix, and the numeric constants of System and Ada.Decimal.
with Ada.Decimal;
with Ada.Text_IO; use Ada.Text_IO;
with System;

procedure Clauses is
   type Binary is delta 0.1 range -10.0 .. 10.0;
   type Tenths is delta 0.1 range -10.0 .. 10.0;
   for Tenths'Small use 0.1;
   type Wide is delta 0.5 range 0.0 .. 100.0 with Small => 0.5, Size => 32;
   type Nibble is range 0 .. 15;
   for Nibble'Size use 4;
   type Packed is delta 0.01 digits 6;
   for Packed'Machine_Radix use 10;
   type Plain is delta 0.01 digits 6;
   type Finest is delta System.Fine_Delta range -1.0 .. 1.0;
   type Longest is range System.Min_Int .. System.Max_Int;

   package Forward is
      type Level is delta 1.0 range -4.0 .. 4.0 with Small => Step / 2, Size => Bits;
      Step : constant := 0.125;
      Bits : constant := 2:10000:;
   end Forward;

   T : Tenths := 0.3;
   P : Packed := 12.34;
begin
   Put_Line (Float'Image (Binary'Small) & Float'Image (Tenths'Small) & Float'Image (Binary'Delta));
   Put_Line (Tenths'Image (T * 3) & Packed'Image (P / 3));
   Put_Line (Tenths'Size'Image & Wide'Size'Image & Nibble'Size'Image & Plain'Size'Image);
   Put_Line (Packed'Machine_Radix'Image & Plain'Machine_Radix'Image);
   Put_Line (Finest'Size'Image & Longest'Last'Image & Integer'Image (System.Max_Mantissa));
   Put_Line (Integer'Image (Ada.Decimal.Max_Decimal_Digits) & Integer'Image (System.Storage_Unit));
   Put_Line (Float'Image (Forward.Level'Small) & Forward.Level'Size'Image);
end Clauses;
