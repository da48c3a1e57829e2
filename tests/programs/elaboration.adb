--  When declarations take effect, and when their checks are made.
with Ada.Text_IO; use Ada.Text_IO;
with System;

procedure Elaboration is
   use type System.Address;

   procedure Call_Too_Early is
      function Total return Integer;
      Early : constant Integer := Total;
      Items : constant array (1 .. Early) of Integer := (others => 1);
      function Total return Integer is (Items (1));
   begin
      Put_Line (Early'Image);
   end Call_Too_Early;

   --  A constraint that names a discriminant is checked for each object, not with its type.
   procedure Constrain_Component (Other : Integer) is
      type Pair (Left, Right : Positive) is null record;
      type Holder (First : Integer) is record
         Item : Pair (First, Other);
      end record;
   begin
      Put ("type, ");
      declare
         Object : Holder (1);
      begin
         Put_Line ("object" & Object.Item.Right'Image);
      end;
   exception
      when Constraint_Error => Put_Line ("no object");
   end Constrain_Component;

   --  An allocator's initial value slides, but bounds that it gives do not.
   procedure Allocate (First : Positive) is
      type Word is access String (1 .. 2);
      Item : Word := new String'(First .. First + 1 => 'a');
   begin
      Put (Item'First'Image);
      Item := new String (First .. First + 1);
   exception
      when Constraint_Error => Put_Line (" other bounds");
   end Allocate;

   --  A derived type inherits what is visible where it is declared.
   package Base is
      type Count is range 0 .. 9;
      function Start return Count is (1);
   end Base;
   package Middle is
      type Count is new Base.Count;
   private
      function Start return Count is (2);
   end Middle;
   type Count is new Middle.Count;

   A, B : Integer := 0;
   C    : Integer renames A;
begin
   Constrain_Component (2);
   Constrain_Component (0);
   Allocate (5);
   Put_Line (Count'Image (Start));
   Put_Line (Boolean'Image (A'Address = C'Address) & " " & Boolean'Image (A'Address = B'Address));
   Call_Too_Early;
exception
   when Program_Error => Put_Line ("called before its body");
end Elaboration;
