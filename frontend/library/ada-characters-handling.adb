package body Ada.Characters.Handling is
   Case_Distance : constant := Character'Pos ('a') - Character'Pos ('A');

   function To_Lower (Item : Character) return Character is
     (if Is_Upper (Item) then Character'Val (Character'Pos (Item) + Case_Distance) else Item);

   --  Latin-1 has no capital sharp s, nor a capital y with diaeresis.
   function To_Upper (Item : Character) return Character is
     (if Is_Lower (Item) and Character'Pos (Item) not in 223 | 255
      then Character'Val (Character'Pos (Item) - Case_Distance)
      else Item);

   type Mapping is access function (Item : Character) return Character;

   function Translate (Item : String; Map : Mapping) return String is
      Result : String (1 .. Item'Length) := Item;
   begin
      for Letter of Result loop
         Letter := Map (Letter);
      end loop;
      return Result;
   end Translate;

   function To_Lower (Item : String) return String is (Translate (Item, To_Lower'Access));
   function To_Upper (Item : String) return String is (Translate (Item, To_Upper'Access));
end Ada.Characters.Handling;
