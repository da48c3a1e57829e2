--  Defaults, discriminants, variants and access types.
with Ada.Text_IO; use Ada.Text_IO;
with Ada.Unchecked_Deallocation;

procedure Records is
   Serial : Natural := 0;

   function Next return Natural is
   begin
      Serial := Serial + 1;
      return Serial;
   end Next;

   type Tag is record
      Number : Natural := Next;
      Name   : String (1 .. 3) := "new";
   end record;

   type Form is (Dot, Circle, Box);
   type Shape (Kind : Form := Dot) is record
      case Kind is
         when Dot    => null;
         when Circle => Radius : Integer := 1;
         when Box    => Width, Height : Integer := 2;
      end case;
   end record;

   subtype Size is Natural range 0 .. 20;
   type Text (Length : Size := 0) is record
      Characters : String (1 .. Length) := (others => '.');
      Twice      : Natural := 2 * Length;
   end record;

   type Node;
   type List is access Node;
   type Node is record
      Item : Text;
      Rest : List;
   end record;
   procedure Free is new Ada.Unchecked_Deallocation (Node, List);

   type Line is access String;
   type Reference is access all Integer;

   procedure Make_Box (Item : in out Shape) is
   begin
      Put (Item'Constrained'Image & " ");
      Item := (Box, Height => 4, Width => 3);
      Put_Line (Integer'Image (Item.Width * Item.Height));
   exception
      when Constraint_Error => Put_Line ("stays a " & Item.Kind'Image);
   end Make_Box;

   Tags    : array (1 .. 3) of Tag;
   Any     : Shape;
   Round   : Shape (Circle);
   Dots    : Text (4);
   Words   : List;
   Title   : constant Line := new String'("a title");
   Counter : aliased Integer := 1;
   Pointer : constant Reference := Counter'Access;
begin
   Tags (2) := (Name => "old", others => <>);
   Put_Line (Tags (2).Name & Tags (2).Number'Image & " " & Tags (3).Name & Serial'Image);
   Make_Box (Any);
   Make_Box (Round);
   Put_Line (Dots.Characters & Dots.Twice'Image & Round.Radius'Image);

   for Length in 1 .. 3 loop
      Words := new Node'((Length, (1 .. Length => 'w'), 0), Rest => Words);
   end loop;
   Words.Rest.Item := (5, "fresh", 1);
   while Words /= null loop
      declare
         First : List := Words;
      begin
         Put (First.Item.Characters & " ");
         Words := First.all.Rest;
         Free (First);
         Put_Line (Boolean'Image (First = null));
      end;
   end loop;

   Title (1) := 'A';
   Pointer.all := Pointer.all + Title'Length;
   Put_Line (Title.all & Counter'Image);

   begin
      Put_Line (Any.Radius'Image);
   exception
      when Constraint_Error => Put_Line ("a box has no radius");
   end;
   Put_Line (Words.Item.Characters);
exception
   when Constraint_Error => Put_Line ("null designates nothing");
end Records;
