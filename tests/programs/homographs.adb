--  Which of several declarations of one name is meant.
with Ada.Text_IO; use Ada.Text_IO;

procedure Homographs is
   package Parents is
      type Box is record
         Item : Integer;
      end record;
      function "=" (Left, Right : Box) return Boolean is (False);
      function Label (Item : Box) return String is ("parent");
   end Parents;

   --  An "=" declared before the full type overrides the inherited one, and so does its "/=".
   package Children is
      type Box is private;
      function "=" (Left, Right : Box) return Boolean;
      One : constant Box;
   private
      type Box is new Parents.Box;
      One : constant Box := (Item => 1);
      function "=" (Left, Right : Box) return Boolean is (True);
   end Children;

   package Users is
      procedure Compare;
   end Users;

   package body Users is
      use Children;
      type Pair is array (1 .. 2) of Box;
      procedure Compare is
         Both : constant Pair := (One, One);
      begin
         Put_Line (Boolean'Image (One = One) & " " & Boolean'Image (One /= One));
         Put_Line (Boolean'Image (Both = (One, One)));
      end Compare;
   end Users;

   package Sealed is
      type Box is private;
      function "=" (Left, Right : Box) return Boolean is (True);
      function Differs return Boolean;
   private
      type Box is new Parents.Box;
      function Differs return Boolean is (Box'(Item => 1) /= Box'(Item => 1));
   end Sealed;

   --  A formal derived type has the subprograms of the first ancestor that is no formal.
   package Heirs is
      type Son is new Parents.Box;
      function Label (Item : Son) return String is ("son");
      type Grandson is new Son;
   end Heirs;

   generic
      type Older is new Parents.Box;
      type Younger is new Older;
   function Label_Of (Item : Younger) return String;
   function Label_Of (Item : Younger) return String is
   begin
      return Label (Item);
   end Label_Of;
   function Label is new Label_Of (Heirs.Son, Heirs.Grandson);

   --  An expanded name reaches past an inner unit of the same name.
   procedure Level is
      Depth : constant Integer := 1;
      procedure Level is
         Depth : constant Integer := 2;
      begin
         Put_Line (Homographs.Level.Depth'Image & Level.Depth'Image);
      end Level;
   begin
      Level;
   end Level;
begin
   Users.Compare;
   Put_Line (Sealed.Differs'Image);
   Put_Line (Label (Heirs.Grandson'(Item => 0)));
   Level;
end Homographs;
