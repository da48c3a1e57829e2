--  'Image, 'Value and the other attributes of scalars.
with Ada.Text_IO; use Ada.Text_IO;

procedure Images is
   type Colour is (Red, Dark_Green, 'x');
   type Volt is delta 2.0**(-10) range -16.0 .. 16.0;
   type Third is delta 1.0 / 3.0 range -100.0 .. 100.0 with Small => 1.0 / 3.0;
   type Coarse is delta 0.1 range 0.0 .. 9.0;
   type Money is delta 0.01 digits 12;
   type Huge is delta 1.0E-10 digits 38;
   type Thousands is delta 1000.0 digits 6;

   procedure Read (Text : String) is
   begin
      Put ('"' & Text & """ ");
      Put_Line (Integer'Image (Integer'Value (Text)));
   exception
      when Constraint_Error => Put_Line ("is no integer");
   end Read;

   V : constant Volt := Volt'Value ("-3.140625");
   X : Float := 2.5;
begin
   for C in Colour loop
      Put (Colour'Image (C) & Integer'Image (Colour'Pos (C)) & " ");
   end loop;
   Put_Line (Colour'Image (Colour'Value (" dark_GREEN ")));
   Put_Line (Character'Image ('a') & Character'Image (ASCII.LF) & Character'Val (127)'Image);
   Put_Line (Integer'First'Image & Long_Long_Long_Integer'Last'Image);
   Put_Line (V'Image & Volt'Last'Image & " " & Volt'First'Image & Third'Image (2.0 / 3.0));
   Put_Line (Money'Image (-0.05) & Money'Last'Image & Money'Value ("1_234.5E1")'Image);
   Put_Line (Huge'Last'Image & Thousands'Image (12_000.0) & Duration'Image (1.5));
   Put_Line (Float'Image (0.1) & Long_Float'Image (-1.0E100) & Float'Value ("16#0.8#")'Image);

   Read (" 42 ");
   Read ("-16#FF#");
   Read ("1E3");
   Read ("1.0");
   Read ("1__0");
   Read ("2147483648");
   Read ("");
   Read (ASCII.HT & "1");

   Put_Line ("5 €:" & Integer'Image (String'("5 €")'Length));
   Put_Line (Wide_Character'Image ('a') & Wide_Character'Last'Image & Wide_String'("abc")'Length'Image);

   Put_Line (V'Image (2 .. 4) & Coarse'Base'Image (1.5) & Integer'Value ("2:101:")'Image);
   Put_Line (Volt'Fore'Image & Volt'Aft'Image & Volt'Width'Image & Float'Image (Volt'Small));
   Put_Line (Money'Digits'Image & Money'Scale'Image & Thousands'Scale'Image & Colour'Width'Image);
   Put_Line (Volt'Succ (V)'Image & Volt'Max (V, 1.0)'Image & " " & Colour'Pred ('x')'Image);
   Put_Line (Money'Round (V)'Image & Money (V * 2)'Image & Integer (X)'Image & Integer (-X)'Image);
   Put_Line (Float'Floor (X)'Image & Float'Ceiling (X)'Image & Float'Rounding (X)'Image);
   Put_Line (Float'Truncation (-X)'Image & Float'Unbiased_Rounding (X)'Image);
end Images;
