--  A call in a generic means what it means in the generic's own text, whatever the actuals are.
with Ada.Text_IO; use Ada.Text_IO;

procedure Generic_Calls is
   package Rounded is
      type Money is delta 0.01 digits 8;
      function "+" (Left, Right : Money) return Money is (7.0);
      function "*" (Left, Right : Money) return Money is (8.0);
      function "/" (Left : Money; Right : Float) return Money is (9.0);
      type Pair is record
         Key, Rest : Integer;
      end record;
      function "=" (Left, Right : Pair) return Boolean is (Left.Key = Right.Key);
   end Rounded;
   use Rounded;

   --  The formal operator is not that of the indices.
   generic
      type Item is private;
      type List is array (Positive range <>) of Item;
      with function "<" (Left, Right : Item) return Boolean is <>;
   function Least (Items : List) return Item;

   function Least (Items : List) return Item is
      Place : Integer := Items'First;
      Found : Item := Items (Place);
   begin
      while Place < Items'Last loop
         Place := Place + 1;
         if Items (Place) < Found then
            Found := Items (Place);
         end if;
      end loop;
      return Found;
   end Least;

   type Integers is array (Positive range <>) of Integer;
   function Smallest is new Least (Integer, Integers);
   function Greatest is new Least (Integer, Integers, ">");

   --  Nor is it the default of an inner instance, or seen by an inner generic on other types.
   generic
      type Item is private;
      with function "<" (Left, Right : Item) return Boolean;
   package Outer is
      function Of_Integers is new Least (Integer, Integers);
      function Renamed (Left, Right : Integer) return Boolean renames "<";
      generic
         Limit : Integer;
      function Both (Left, Right : Item) return String;
   end Outer;

   package body Outer is
      function Both (Left, Right : Item) return String is
        (Boolean'Image (Left < Right) & ' ' & Boolean'Image (Limit < 5));
   end Outer;

   function Above (Left, Right : Integer) return Boolean is (Left > Right);
   package Reversed is new Outer (Integer, Above);
   function Both is new Reversed.Both (1);

   --  A formal type has the predefined operators, and so has a type derived from it.
   generic
      type Amount is delta <> digits <>;
   procedure Predefined (Value : Amount; Other : Money);

   procedure Predefined (Value : Amount; Other : Money) is
      type Derived is new Amount;
      Copy : constant Derived := Derived (Value);
   begin
      Put_Line (Amount'Image (Value + Value) & Amount'Image (Value * Value)
                & Amount'Image (Value / 4.0) & Derived'Image (Copy + Copy)
                & Money'Image (Other + Other) & Money'Image ("*" (Other, Other)));
   end Predefined;

   procedure Of_Money is new Predefined (Money);

   --  But a record keeps the equality that it declares.
   generic
      type Item is private;
   procedure Compare (Left, Right : Item);

   procedure Compare (Left, Right : Item) is
      type Derived is new Item;
   begin
      Put_Line (Boolean'Image (Left = Right) & ' ' & Boolean'Image (Left /= Right) & ' '
                & Boolean'Image (Derived (Left) = Derived (Right)) & ' '
                & Boolean'Image (Derived (Left) /= Derived (Right)));
   end Compare;

   procedure Of_Pairs is new Compare (Pair);

   --  A formal subprogram does not hide an outer one for another type.
   procedure Show (Value : Integer) is
   begin
      Put_Line ("outer" & Integer'Image (Value));
   end Show;

   procedure Tell (Value : Integer) is
   begin
      Put_Line ("actual" & Integer'Image (Value));
   end Tell;

   generic
      type Item is private;
      with procedure Show (Value : Item);
   procedure Each (Value : Item);

   procedure Each (Value : Item) is
   begin
      Show (Value);
      Show (Integer'(2));
   end Each;

   procedure Of_Integer is new Each (Integer, Tell);
begin
   Put_Line (Integer'Image (Smallest ((4, 9, 1, 5))) & Integer'Image (Greatest ((4, 9, 1, 5))));
   Put_Line (Integer'Image (Reversed.Of_Integers ((4, 9, 1, 5))) & ' '
             & Boolean'Image (Reversed.Renamed (1, 2)) & ' ' & Both (1, 2));
   Of_Money (3.0, 3.0);
   Of_Pairs ((1, 2), (1, 3));
   Of_Integer (1);
end Generic_Calls;
