--  Subtypes whose bounds are known only at run time.
with Ada.Text_IO; use Ada.Text_IO;

procedure Dynamic_Subtypes is
   type Volt is delta 0.125 range -100.0 .. 100.0;

   procedure Try (Low : Integer; High : in out Integer; Limit : Volt) is
      subtype Window is Positive range Low .. High;
      subtype Safe is Volt range -Limit .. Limit;
      type Counts is array (Window) of Natural;

      function Halved (V : Safe) return Safe is (V / 2);

      Seen : Counts := (others => 1);
      N    : Window;
   begin
      --  The subtype keeps the bounds that it was elaborated with.
      High := High + 100;
      Put_Line (Window'First'Image & Window'Last'Image & Seen'Length'Image & Safe'Last'Image);
      Put_Line (Boolean'Image (4 in Window) & " " & Boolean'Image (High in Window));
      Put_Line (Halved (2.5)'Image);
      N := 4;
      Seen (N) := 2;
      Put_Line ("assigned");
   exception
      when Constraint_Error => Put_Line ("outside");
   end Try;

   High : Integer;
begin
   High := 5;
   Try (2, High, 3.0);
   High := 3;
   Try (2, High, 3.0);
   High := 5;
   Try (2, High, 2.0);

   --  A null range is compatible with any subtype; another must lie within it.
   High := -7;
   Try (0, High, 3.0);
   High := 1;
   Try (0, High, 3.0);
exception
   when Constraint_Error => Put_Line ("incompatible");
end Dynamic_Subtypes;
