--  Ada.Text_IO and its generic packages, on standard output, strings and a temporary file.
with Ada.Float_Text_IO;
with Ada.Integer_Text_IO;
with Ada.Text_IO; use Ada.Text_IO;

procedure Text_Output is
   type Volt is delta 2.0**(-8) range -100.0 .. 100.0;
   type Money is delta 0.01 digits 9;
   type Byte is mod 256;
   type Colour is (Red, Green);

   package Volt_IO is new Fixed_IO (Volt);
   package Money_IO is new Decimal_IO (Money);
   package Byte_IO is new Modular_IO (Byte);
   package Colour_IO is new Enumeration_IO (Colour);
   use Ada.Float_Text_IO, Ada.Integer_Text_IO, Volt_IO, Money_IO, Byte_IO, Colour_IO;

   Cell : String (1 .. 8);
   File : File_Type;
   Last : Positive;
   N    : Integer;
   V    : Volt;
   M    : Money;
   C    : Colour;
begin
   Put (Integer'(-42));
   Put (Integer'(255), Width => 8, Base => 16);
   Put (Byte'(5), 0, 2);
   New_Line;
   Put (Volt'(-3.140625));
   Put (Volt'(99.99609375), Fore => 5, Aft => 2);
   Put (Volt'(12.5), Fore => 2, Aft => 3, Exp => 3);
   Put (Volt'(-0.00390625), Aft => 1);
   Put (Volt'(-0.01171875), Aft => 1);
   New_Line;
   Put (Money'(1234.5));
   Put (Money'(-0.05), 4, 1);
   Put (Float'(1234.5));
   Put (Float'(0.375), Fore => 3, Aft => 2, Exp => 0);
   New_Line;
   Put (Green, Width => 7, Set => Lower_Case);
   Set_Col (12);
   Put_Line ("column" & Col'Image);

   Put (Cell, Money'(-12.3));
   Put_Line ('[' & Cell & ']');
   Get ("  7.25 volts", V, Last);
   Put_Line (V'Image & Last'Image);
   begin
      Put (Cell, Money'Last);
   exception
      when Layout_Error => Put_Line ("too long");
   end;

   Create (File);
   Put_Line (File, ASCII.HT & "12 19.99 green and the rest");
   Put_Line (File, "1000.0");
   Reset (File, In_File);
   Get (File, N, Width => 3);
   Get (File, M);
   Get (File, C);
   Put_Line (N'Image & M'Image & " " & C'Image & Get_Line (File));
   begin
      Get (File, V);
   exception
      when Data_Error => Put_Line ("no such voltage");
   end;
   Put_Line (End_Of_File (File)'Image);
   Get (File, N);
exception
   when End_Error =>
      Close (File);
      Put_Line ("ended");
end Text_Output;
