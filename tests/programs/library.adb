--  The predefined units beyond Ada.Text_IO.
with Ada.Calendar;                      use Ada.Calendar;
with Ada.Characters.Handling;           use Ada.Characters.Handling;
with Ada.Characters.Latin_1;
with Ada.Numerics.Elementary_Functions; use Ada.Numerics.Elementary_Functions;
with Ada.Strings.Fixed;                 use Ada.Strings.Fixed;
with Ada.Strings.Unbounded;             use Ada.Strings.Unbounded;
with Ada.Text_IO;                       use Ada.Text_IO;
with Ada.Text_IO.Unbounded_IO;
with Ada.Unchecked_Conversion;
with Interfaces;                        use Interfaces;

procedure Library is
   type Q15 is delta 2.0**(-15) range -1.0 .. 1.0 with Size => 16;
   function Bits is new Ada.Unchecked_Conversion (Q15, Integer_16);

   Text : Unbounded_String := To_Unbounded_String ("one");
   Copy : constant Unbounded_String := Text;
   Word : Unsigned_32 := 16#8000_0001#;
   Date : constant Time := Time_Of (2024, 2, 28, 43_200.5) + 2 * 86_400.0;
begin
   Put_Line (Year (Date)'Image & Month (Date)'Image & Day (Date)'Image & Seconds (Date)'Image);
   Put_Line (Duration'Image (Date - Time_Of (2024, 1, 1)) & " " & Boolean'Image (Clock > Date));
   Append (Text, ", two");
   Text := Text & '!';
   Put_Line (To_String (Text) & Length (Text)'Image & " " & To_String (Copy));
   Unbounded_IO.Put_Line (Trim (' ' & Text, Ada.Strings.Left) & Index (Text, "two")'Image);
   Put_Line (To_Upper ("Mixed") & Ada.Characters.Latin_1.HT & Is_Digit ('7')'Image);
   Put_Line (Trim ("  42 ", Ada.Strings.Both) & Tail ("7", 3, '0') & 3 * '-' & Head ("abc", 2));
   Put_Line (Index ("fixed point", "point")'Image);
   Put_Line (Sqrt (2.0)'Image & Sin (Ada.Numerics.Pi / 6.0)'Image & Arctan (1.0, 1.0)'Image);
   Put_Line (Sin (-450.0, Cycle => 360.0)'Image & Cos (60.0, Cycle => 360.0)'Image);
   Put_Line (Shift_Left (Word, 1)'Image & Shift_Right_Arithmetic (Word, 4)'Image);
   Put_Line (Rotate_Right (Word, 1)'Image & " " & Bits (-0.5)'Image);
end Library;
