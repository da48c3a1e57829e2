--  Unchecked conversions go by 'Size, which may be less than the base type's.
with Ada.Text_IO; use Ada.Text_IO;
with Ada.Unchecked_Conversion;
with Interfaces; use Interfaces;

procedure Bit_Patterns is
   type Word is mod 2**12;
   type Reading is range -2048 .. 2047;
   type Heat is delta 0.0625 range -128.0 .. 127.9375 with Size => 12;
   type Octet is range 0 .. 255 with Size => 8;
   type Nibble is new Octet range 0 .. 15;
   type Copy is new Octet;
   type Percent is range 0 .. 100 with Size => 8;

   function To_Reading is new Ada.Unchecked_Conversion (Word, Reading);
   function To_Word is new Ada.Unchecked_Conversion (Heat, Word);
   function To_Heat is new Ada.Unchecked_Conversion (Word, Heat);
   function To_Octet is new Ada.Unchecked_Conversion (Integer_8, Octet);
   function To_Percent is new Ada.Unchecked_Conversion (Unsigned_8, Percent);
   function To_Signed is new Ada.Unchecked_Conversion (Unsigned_128, Integer_128);
   function To_Bits is new Ada.Unchecked_Conversion (Float, Unsigned_32);

   Good : constant Percent := To_Percent (100);
   Bad  : constant Percent := To_Percent (200);
begin
   Put_Line (To_Reading (4003)'Image & To_Reading (2047)'Image);
   Put_Line (To_Heat (4003)'Image & To_Word (-0.0625)'Image);
   Put_Line (To_Octet (-1)'Image & " " & Good'Valid'Image & " " & Bad'Valid'Image);
   Put_Line (To_Signed (Unsigned_128'Last)'Image & To_Bits (1.0)'Image);
   Put_Line (Octet'Object_Size'Image & Nibble'Size'Image & Copy'Size'Image & Nibble'Object_Size'Image);
end Bit_Patterns;
