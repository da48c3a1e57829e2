--  Formal types of every class, formal objects and formal subprograms.
with Ada.Text_IO; use Ada.Text_IO;

procedure Generics is
   type Volt is delta 0.125 range -100.0 .. 100.0;
   type Money is delta 0.01 digits 8;
   type Byte is mod 256;
   type Colour is (Red, Green, Blue);
   type Amounts is array (Colour range <>) of Money;

   generic
      type Fixed is delta <>;
      type Decimal is delta <> digits <>;
      type Whole is range <>;
      type Word is mod <>;
      type Real is digits <>;
   procedure Describe (F : Fixed; D : Decimal);

   procedure Describe (F : Fixed; D : Decimal) is
   begin
      Put_Line (Decimal'Round (F * D)'Image & Whole (F)'Image & Real (D)'Image);
      Put_Line (Word'Image (Word'Last + 3) & Fixed'Aft'Image & Decimal'Scale'Image);
   end Describe;

   generic
      type Item is private;
      type Index is (<>);
      type Items is array (Index range <>) of Item;
      with function "<" (Left, Right : Item) return Boolean is <>;
   procedure Sort (List : in out Items);

   procedure Sort (List : in out Items) is
      Held : Item;
   begin
      for I in List'Range loop
         for J in I .. List'Last loop
            if List (J) < List (I) then
               Held := List (I);
               List (I) := List (J);
               List (J) := Held;
            end if;
         end loop;
      end loop;
   end Sort;

   Scale : constant Integer := 10;

   generic
      type Element is private;
      Capacity : Positive := Scale / 5;
      Pushes   : in out Natural;
      with function Image (Item : Element) return String;
   package Stacks is
      Full : exception;
      procedure Push (Item : Element);
      procedure Show;
   end Stacks;

   package body Stacks is
      Store : array (1 .. Capacity) of Element;
      Top   : Natural := 0;

      procedure Push (Item : Element) is
      begin
         if Stacks.Top = Capacity then
            raise Full;
         end if;
         Top := Top + 1;
         Store (Top) := Item;
         Pushes := Pushes + Scale;
      end Push;

      procedure Show is
      begin
         for Each of Store (1 .. Top) loop
            Put (Image (Each) & ";");
         end loop;
         New_Line;
      end Show;
   end Stacks;

   generic
      with function Step (N : Integer) return Integer;
   function Twice (N : Integer) return Integer;
   function Twice (N : Integer) return Integer is (Step (Twice.Step (N)));

   procedure Describe_Mine is new Describe (Volt, Money, Short_Integer, Byte, Float);
   procedure Ascending is new Sort (Money, Colour, Amounts);
   procedure Descending is new Sort (Character, Positive, String, "<" => ">");
   function Plus_Two is new Twice (Integer'Succ);
   function Plus_Four is new Twice (Step => Plus_Two);

   Prices : Amounts := (3.5, 1.25, 2.0);
   Word   : String := "generic";
   Total  : Natural := 0;
begin
   Describe_Mine (2.625, 10.01);
   Ascending (Prices);
   Descending (Word);
   Put_Line (Prices (Red)'Image & Prices (Blue)'Image & " " & Word & Plus_Four (1)'Image);

   declare
      --  An instance sees what its generic saw, not this.
      Scale : constant Integer := 0;
      package Colours is new Stacks (Colour, Pushes => Total, Image => Colour'Image);
      package Volts is new Stacks (Volt, Total + 1 + Scale, Total, Volt'Image);
   begin
      Colours.Push (Blue);
      Colours.Push (Red);
      Volts.Push (1.5);
      Colours.Show;
      Volts.Show;
      Volts.Push (2.5);
   exception
      when Colours.Full => Put_Line ("each instance has its own exception");
      when Volts.Full   => Put_Line ("full after" & Total'Image);
   end;
end Generics;
